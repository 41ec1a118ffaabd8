package main

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"lakegate/config"
	"lakegate/internal/clientconfig"
)

func clientConfigCommand(global *flags) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "client-config " + strings.Join(clientconfig.Clients, "|"),
		Short: "Print the settings that point a client at this gateway",
		Args:  cobra.ExactArgs(1),
	}
	as := cmd.Flags().String("as", "", "fill in this principal's access key and secret from principals.json")
	endpoint := cmd.Flags().String("endpoint", "", "the gateway's URL as the client reaches it, in place of the one in gateway.json")
	azure := cmd.Flags().Bool("azure", false, "use Azure's protocols, for duckdb and delta-rs")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		folder, err := global.open()
		if err != nil {
			return err
		}
		gateway, err := describeGateway(folder, global.lake, *endpoint, *as)
		if err != nil {
			return err
		}
		settings, err := clientconfig.Render(args[0], *azure, gateway)
		if err != nil {
			return err
		}
		return global.print(cmd, map[string]string{"client": args[0], "endpoint": gateway.URL.String(), "settings": settings}, settings)
	}
	return cmd
}

func describeGateway(folder *config.Folder, dir, endpoint, as string) (gateway clientconfig.Gateway, err error) {
	gateway.URL, err = url.Parse(strings.TrimSuffix(cmp.Or(endpoint, folder.Settings().PublicURL, ownURL(folder.Settings().Listen)), "/"))
	if err != nil || gateway.URL.Host == "" || gateway.URL.Scheme != "http" && !gateway.TLS() {
		return gateway, errors.New("--endpoint must be a URL such as https://lake.example.com:9100")
	}
	if authority, err := filepath.Abs(filepath.Join(dir, "tls", "ca.pem")); err == nil && gateway.TLS() {
		if _, err := os.Stat(authority); err == nil {
			gateway.CAFile = authority
		}
	}
	gateway.Key, gateway.Secret = clientconfig.KeyPlaceholder, clientconfig.SecretPlaceholder
	if as == "" {
		return gateway, nil
	}
	id, key, ok := folder.Snapshot().FirstKeyOf(folder.Snapshot().Principal(as))
	if !ok {
		return gateway, fmt.Errorf("principals.json has no access key of %q; leave --as out, and fill in a key from \"gateway key create\"", as)
	}
	gateway.Key, gateway.Secret = id, key.Secret.Reveal()
	return gateway, nil
}

func ownURL(listener config.Listener) string {
	host, port, _ := net.SplitHostPort(listener.Address) // the folder is valid
	if address := net.ParseIP(host); host == "" || address != nil && address.IsUnspecified() {
		host = "127.0.0.1"
	}
	if listener.CertFile != "" {
		return "https://" + net.JoinHostPort(host, port)
	}
	return "http://" + net.JoinHostPort(host, port)
}
