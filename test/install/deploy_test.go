//go:build install

package install

import (
	"errors"
	"io"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	. "lakegate/test/harness"
	"lakegate/test/servers"
)

func TestTheManifestsParse(t *testing.T) {
	var kustomization struct{ Resources []string }
	decode(t, "kubernetes/kustomization.yaml", &kustomization)
	var kinds []string
	for _, file := range kustomization.Resources {
		for decoder := yaml.NewDecoder(strings.NewReader(read(t, checkout, "deploy/kubernetes", file))); ; {
			var manifest map[string]any
			err := decoder.Decode(&manifest)
			if errors.Is(err, io.EOF) {
				break
			}
			if err != nil {
				t.Fatalf("%s: %v", file, err)
			}
			kind, _ := manifest["kind"].(string)
			kinds = append(kinds, kind)
		}
	}
	wantText(t, strings.Join(kinds, " "), "Job", "Deployment", "PodDisruptionBudget", "Service", "NetworkPolicy")
}

func TestTheImagesUseTheTestedVersions(t *testing.T) {
	golang := "golang:" + regexp.MustCompile(`(?m)^go (.*)$`).FindStringSubmatch(read(t, checkout, "go.mod"))[1]
	wantText(t, read(t, checkout, "deploy/Dockerfile"), golang+" ")
	wantText(t, read(t, checkout, "deploy/compose/compose.yaml"), servers.MinIOProgram.Package+"@"+servers.MinIOProgram.Version)
}

func TestComposesLakeIsValid(t *testing.T) {
	var compose struct {
		Services map[string]struct{ Environment map[string]string }
	}
	decode(t, "compose/compose.yaml", &compose)
	var variables []string
	for name := range compose.Services["apply"].Environment {
		variables = append(variables, name)
	}
	validate(t, checkout+"/deploy/compose/lake", variables)
}

func TestTheJobMountsTheWholeLakeAndItIsValid(t *testing.T) {
	var kustomization struct {
		Maps []struct {
			Name  string
			Files []string
		} `yaml:"configMapGenerator"`
	}
	decode(t, "kubernetes/kustomization.yaml", &kustomization)
	contents := map[string]string{}
	for _, configMap := range kustomization.Maps {
		for _, entry := range configMap.Files {
			key, file, _ := strings.Cut(entry, "=")
			contents[configMap.Name+"/"+key] = read(t, checkout, "deploy/kubernetes", file)
		}
	}

	type source struct {
		Map struct {
			Name  string
			Items []struct{ Key, Path string }
		} `yaml:"configMap"`
	}
	type volume struct{ Projected struct{ Sources []source } }
	var job struct {
		Spec struct {
			Template struct{ Spec struct{ Volumes []volume } }
		}
	}
	decode(t, "kubernetes/apply.yaml", &job)
	mount := t.TempDir()
	for _, source := range job.Spec.Template.Spec.Volumes[0].Projected.Sources {
		for _, item := range source.Map.Items {
			write(t, filepath.Join(mount, item.Path), contents[source.Map.Name+"/"+item.Key])
		}
	}
	run(t, mount, nil, "diff", "-r", ".", checkout+"/deploy/kubernetes/lake")
	validate(t, mount, regexp.MustCompile(`(?m)^\w+`).FindAllString(read(t, checkout, "deploy/kubernetes/secrets.env.example"), -1))
}

func decode(t *testing.T, file string, into any) {
	t.Helper()
	Check(t, yaml.Unmarshal([]byte(read(t, checkout, "deploy", file)), into))
}

// validate checks a lake folder with only the variables that its deployment sets.
func validate(t *testing.T, lake string, variables []string) {
	t.Helper()
	nowhere, err := servers.FreeAddress()
	Check(t, err)
	command := []string{"env", "-i"}
	for _, name := range variables {
		value := strings.Repeat(name, 4)
		if name == "DATABASE_URL" {
			value = "postgres://lakegate@" + nowhere + "/lakegate"
		}
		command = append(command, name+"="+value)
	}
	wantText(t, run(t, lake, nil, append(command, unpack(t)+"/gateway", "validate")...), "valid, with 0 warnings")
}
