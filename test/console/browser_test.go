//go:build node

package console

import (
	"cmp"
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	. "lakegate/test/harness"
)

var shots = flag.String("shots", "", "a folder for screenshots of each page, light, dark and narrow")

// browser is the one Chromium, in which each test has a tab.
var browser context.Context

func TestMain(m *testing.M) {
	if err := withChromium(func() { m.Run() }); err != nil {
		fmt.Fprintln(os.Stderr, "these tests need Chromium, on PATH or at $CHROMIUM:", err)
		os.Exit(1)
	}
}

func withChromium(run func()) error {
	path, err := exec.LookPath(cmp.Or(os.Getenv("CHROMIUM"), "chromium"))
	if err != nil {
		return err
	}
	profile, err := os.MkdirTemp("", "lakegate-chromium-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(profile)
	options := []chromedp.ExecAllocatorOption{
		chromedp.ExecPath(path), chromedp.UserDataDir(profile), chromedp.Flag("no-sandbox", os.Geteuid() == 0),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
	}
	for name := range strings.FieldsSeq(`headless disable-gpu disable-quic no-first-run disable-background-networking
		disable-component-update disable-sync disable-dev-shm-usage`) {
		options = append(options, chromedp.Flag(name, true))
	}
	allocator, stop := chromedp.NewExecAllocator(context.Background(), options...)
	defer stop()
	browser, _ = chromedp.NewContext(allocator)
	if err := chromedp.Do(browser); err != nil {
		return err
	}
	run()
	_ = chromedp.Cancel(browser) // if it is slow to close, stop kills it
	return nil
}

// A tab fails its test if the page logs anything: an error, or a breach of its content policy.
type tab struct {
	*Gateway
	t   *testing.T
	ctx context.Context
	// refusals are the statuses that the test provokes, each of which the browser logs.
	refusals []int
}

func newTab(t *testing.T, g *Gateway, refusals ...int) *tab {
	ctx, closeTab := chromedp.NewContext(browser)
	b := &tab{g, t, ctx, refusals}
	messages := chromedp.Console(ctx)
	var reading sync.WaitGroup
	reading.Go(func() {
		for message, err := range messages {
			if err == nil && !b.expects(message) {
				t.Errorf("the page logged: %s", message)
			}
		}
	})
	t.Cleanup(func() {
		closeTab()
		reading.Wait()
	})
	b.do(chromedp.EmulateViewport(1280, 760), chromedp.Navigate(g.AdminURL))
	return b
}

func (b *tab) expects(message chromedp.ConsoleMessage) bool {
	return message.Source == "network" && slices.ContainsFunc(b.refusals, func(status int) bool {
		return strings.Contains(message.Text, fmt.Sprint("status of ", status))
	})
}

func (b *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, 30*time.Second)
	defer cancel()
	Check(b.t, chromedp.Do(ctx, steps...))
}

// script puts each argument in place of a %s, as JSON.
func script(format string, args ...any) string {
	for i, arg := range args {
		encoded, _ := json.Marshal(arg)
		args[i] = encoded
	}
	return fmt.Sprintf(format, args...)
}

func (b *tab) eval(expression string) string {
	b.t.Helper()
	text, err := chromedp.Run(b.ctx, chromedp.Evaluate[string]("String("+expression+")"))
	Check(b.t, err)
	return text
}

// until waits for an expression to hold, also across a navigation.
func (b *tab) until(expression string) {
	b.t.Helper()
	for deadline := time.Now().Add(15 * time.Second); time.Now().Before(deadline); time.Sleep(15 * time.Millisecond) {
		if holds, _ := chromedp.Run(b.ctx, chromedp.Evaluate[bool]("Boolean("+expression+")")); holds {
			return
		}
	}
	b.t.Fatalf("still waiting for %s in:\n%s", expression, b.eval("document.body.innerText"))
}

// see waits for one element that holds all the texts.
func (b *tab) see(selector string, texts ...string) {
	b.t.Helper()
	b.until(script(`[...document.querySelectorAll(%s)].some(e => e.checkVisibility() && %s.every(text => e.innerText.includes(text)))`, selector, append([]string{}, texts...)))
}

func (b *tab) lacks(selector, text string) {
	b.t.Helper()
	b.until(script(`![...document.querySelectorAll(%s)].some(e => e.innerText.includes(%s))`, selector, text))
}

// labelOf is a control's name, as a user is told it.
const labelOf = `(e => (e.ariaLabel ?? e.labels?.[0]?.innerText ?? e.innerText).trim().split("\n")[0])`

// click presses the control of that name with the mouse.
func (b *tab) click(label string) {
	b.t.Helper()
	b.until(script(`window.control = !document.querySelector(".loading") && [...(document.querySelector("dialog[open]") ?? document)
		.querySelectorAll("a, button, input, textarea, summary")].find(e => !e.disabled && e.checkVisibility() && `+labelOf+`(e) === %s)`, label))
	var x, y float64
	_, err := fmt.Sscanf(b.eval(`(control.scrollIntoView({block: "center"}), (r => [r.x + r.width/2, r.y + r.height/2])(control.getBoundingClientRect()))`), "%g,%g", &x, &y)
	Check(b.t, err)
	b.do(chromedp.MouseClickXY(x, y))
}

func (b *tab) press(keys string) {
	b.t.Helper()
	b.do(chromedp.KeyEvent(keys))
}

// write replaces the text of a field.
func (b *tab) write(label, text string) {
	b.t.Helper()
	b.click(label)
	b.eval(script(`(control.select(), document.execCommand("insertText", false, %s))`, text))
}

// tabTo presses Tab until the control of that name has the focus, which must show.
func (b *tab) tabTo(label string) {
	b.t.Helper()
	b.lacks(".loading", "")
	for range 60 {
		if b.eval(labelOf+"(document.activeElement)") == label {
			b.until(`getComputedStyle(document.activeElement).outlineStyle !== "none"`)
			return
		}
		b.press(kb.Tab)
	}
	b.t.Fatalf("Tab does not lead to %q", label)
}

func (b *tab) signIn(user, secret string) *tab {
	b.t.Helper()
	b.write("Access key", user)
	b.write("Secret", secret)
	b.press(kb.Enter)
	b.see(".account", user)
	return b
}

func (b *tab) visit(fragment string) { b.eval(script("location.hash = %s", fragment)) }

// checkLook holds a page to what every page owes: a name for each control, and no sideways scrolling on a phone.
func (b *tab) checkLook(name string) {
	b.t.Helper()
	b.lacks(".loading", "")
	if unnamed := b.eval(`[...document.querySelectorAll("a, button, input, select, textarea")].filter(e => e.checkVisibility() && !` + labelOf + `(e)).map(e => e.outerHTML)`); unnamed != "" {
		b.t.Errorf("%s has controls with no name: %s", name, unnamed)
	}
	b.do(chromedp.EmulateViewport(390, 800))
	b.until("document.documentElement.scrollWidth <= 390")
	b.shoot(name+"-narrow", "light")
	b.do(chromedp.EmulateViewport(1280, 760))
	b.shoot(name+"-dark", "dark")
	b.shoot(name+"-light", "light")
}

func (b *tab) prefer(scheme string) {
	_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
		Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}},
	})
	Check(b.t, err)
}

func (b *tab) shoot(name, scheme string) {
	if *shots == "" {
		return
	}
	b.prefer(scheme)
	image, err := chromedp.Run(b.ctx, chromedp.CaptureScreenshot())
	Check(b.t, err)
	Files{name + ".png": image}.Write(b.t, *shots)
}
