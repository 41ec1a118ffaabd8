package remote

import (
	"cmp"
	"errors"
	"io"
	"net"
	"time"

	"golang.org/x/sys/unix"

	"lakegate/internal/object"
)

// splices bounds the pipes in use, which take two descriptors each.
var splices = make(chan struct{}, 128)

// SendTo implements object.Sender. Between two plain sockets the bytes stay in the kernel.
func (u *lineUse) SendTo(w io.ReaderFrom) (sent int64, err error) {
	socket, plain := u.line.conn.(*net.TCPConn)
	if !plain || u.ended.Load() || u.sized.N < object.WorthSending {
		return 0, nil
	}
	select {
	case splices <- struct{}{}:
		defer func() { <-splices }()
	default:
		return 0, nil
	}
	piece := &io.LimitedReader{R: u.line.in, N: int64(u.line.in.Buffered())}
	for {
		n, err := w.ReadFrom(piece)
		sent, u.sized.N = sent+n, u.sized.N-n
		if err != nil {
			u.end(false) // bytes may be left in the pipe
			return sent, cmp.Or(u.ctx.Err(), err)
		} else if u.sized.N == 0 {
			_ = u.finish(io.EOF)
			return sent, nil
		}
		// A piece is what has arrived already, so that the store and the client are each waited for apart.
		arrived, err := u.line.awaitBytes()
		if err != nil {
			return sent, u.finish(err)
		}
		piece.R, piece.N = socket, min(int64(arrived), u.sized.N)
	}
}

// awaitBytes returns how many the socket holds, and leaves it with no deadline.
func (l *line) awaitBytes() (arrived int, err error) {
	if err := l.conn.SetReadDeadline(time.Now().Add(l.patience)); err != nil {
		return 0, err
	}
	waitErr := l.socket.Read(func(fd uintptr) (done bool) {
		var one [1]byte
		if arrived, _, err = unix.Recvfrom(int(fd), one[:], unix.MSG_PEEK); err == nil && arrived == 0 {
			err = io.ErrUnexpectedEOF
		} else if err == nil {
			arrived, err = unix.IoctlGetInt(int(fd), unix.SIOCINQ)
		}
		return !errors.Is(err, unix.EAGAIN)
	})
	if err = cmp.Or(l.blame(waitErr), err); err != nil {
		return 0, err
	}
	return arrived, l.conn.SetReadDeadline(time.Time{})
}
