package bulk

import (
	"bytes"
	"errors"
	"io"
	"testing"
	"testing/iotest"

	"lakegate/test/seeded"
)

// A countingBuffer has a ReadFrom, as files and sockets do.
type countingBuffer struct {
	bytes.Buffer
	writes int
}

func (c *countingBuffer) Write(p []byte) (int, error) {
	c.writes++
	return c.Buffer.Write(p)
}

func TestCopyTakesWholeBuffers(t *testing.T) {
	content := seeded.Bytes(3*len(buffer{}) + 1)
	var sink countingBuffer
	n, err := Copy(&sink, bytes.NewReader(content))
	if err != nil || n != int64(len(content)) || !bytes.Equal(sink.Bytes(), content) || sink.writes != 4 {
		t.Errorf("copied %d of %d bytes in %d writes, want 4: %v", n, len(content), sink.writes, err)
	}
}

func TestCopyReportsABrokenSource(t *testing.T) {
	broken := errors.New("cut off")
	var sink bytes.Buffer
	_, err := Copy(&sink, io.MultiReader(bytes.NewBufferString("half"), iotest.ErrReader(broken)))
	if !errors.Is(err, broken) || sink.String() != "half" {
		t.Errorf("copied %q: %v", &sink, err)
	}
}
