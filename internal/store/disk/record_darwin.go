package disk

import "golang.org/x/sys/unix"

var errNoAttribute error = unix.ENOATTR
