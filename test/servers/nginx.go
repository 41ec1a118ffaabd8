package servers

import (
	"fmt"
	"net"
	"os"
	"strings"
	"syscall"
	"testing"
)

// nginxConfig takes the upstream servers and how to listen.
const nginxConfig = `
daemon off;
pid nginx.pid;
error_log stderr warn;
events { worker_connections 4096; }
http {
	access_log off;
	client_body_temp_path body;
	proxy_temp_path proxy;
	fastcgi_temp_path fastcgi;
	uwsgi_temp_path uwsgi;
	scgi_temp_path scgi;

	upstream lakegate {
		%s
		keepalive 64;
	}
	server {
		%s
		client_max_body_size 0;
		large_client_header_buffers 4 64k;
		# Signatures cover the names of metadata headers, which may have underscores or dots.
		ignore_invalid_headers off;
		location / {
			# With no path here the URI goes on as it came. Signatures cover that, and the host with its port.
			proxy_pass http://lakegate;
			proxy_set_header Host $http_host;
			proxy_set_header X-Forwarded-For $remote_addr;
			proxy_set_header X-Forwarded-Proto $scheme;
			proxy_http_version 1.1;
			proxy_set_header Connection "";
			proxy_request_buffering off;
			proxy_buffering off;
			proxy_buffer_size 64k;
			proxy_buffers 4 64k;
			proxy_redirect off;
			proxy_connect_timeout 2s;
			proxy_read_timeout 10m;
			proxy_next_upstream error timeout;
		}
	}
}
`

// An Nginx is a load balancer on loopback, from the system's package.
type Nginx struct {
	// URL is where clients go, and Address is its host and port.
	URL, Address string
	// PID is the master process.
	PID  int
	home home
	// pem has a certificate and its key, or is empty for plain HTTP.
	pem string
}

// StartNginx sends each request to the next of some addresses or http URLs, passing over those that are down, until the test ends.
func StartNginx(t testing.TB, upstreams ...string) *Nginx {
	t.Helper()
	return StartNginxTLS(t, "", upstreams...)
}

// StartNginxTLS is StartNginx that ends TLS, with a certificate and its key in PEM.
func StartNginxTLS(t testing.TB, pem string, upstreams ...string) *Nginx {
	t.Helper()
	n := &Nginx{pem: pem}
	if err := n.start(t, upstreams); err != nil {
		t.Fatalf("nginx: %v", err)
	}
	return n
}

// Log returns nginx's warnings and errors so far.
func (n *Nginx) Log() string { return n.home.log() }

func (n *Nginx) start(t testing.TB, upstreams []string) error {
	binary, err := findProgram("/usr/sbin/nginx", "nginx-light")
	if err != nil {
		return err
	}
	if n.home, err = newHome("nginx"); err != nil {
		return err
	}
	t.Cleanup(func() { _ = os.RemoveAll(n.home.dir) })
	if n.Address, err = FreeAddress(); err != nil {
		return err
	}
	n.URL = "http://" + n.Address
	listen := "listen " + n.Address + ";"
	if n.pem != "" {
		n.URL = "https://" + n.Address
		listen = "listen " + n.Address + " ssl; ssl_certificate tls.pem; ssl_certificate_key tls.pem;"
		if err := n.home.write("tls.pem", n.pem); err != nil {
			return err
		}
	}
	var pool strings.Builder
	for _, upstream := range upstreams {
		// By default one failure bans a server for 10 s, and a quick rolling restart would ban them all.
		fmt.Fprintf(&pool, "server %s max_fails=0;\n", strings.TrimPrefix(upstream, "http://"))
	}
	if err := n.home.write("nginx.conf", fmt.Sprintf(nginxConfig, &pool, listen)); err != nil {
		return err
	}
	running, err := n.home.start(n.home.command(binary, "-p", n.home.dir, "-c", "nginx.conf", "-e", "stderr"), syscall.SIGTERM, func() error {
		connection, err := new(net.Dialer).DialContext(t.Context(), "tcp", n.Address)
		if err != nil {
			return err
		}
		return connection.Close()
	})
	if err == nil {
		n.PID = running.process.Pid
		t.Cleanup(func() { running.stop(syscall.SIGTERM) })
	}
	return err
}
