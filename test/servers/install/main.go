// Command install builds the named test programs if they are not cached yet, and prints their paths.
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"slices"

	"lakegate/test/servers"
)

func main() {
	programs := []servers.Installer{servers.MinIOProgram, servers.VersityProgram, servers.AzuriteProgram, servers.LinterProgram, servers.NFPMProgram}
	for _, name := range os.Args[1:] {
		i := slices.IndexFunc(programs, func(program servers.Installer) bool { return program.Name() == name })
		if i < 0 {
			log.Fatalf("there is no program %q", name)
		}
		binary, err := programs[i].Install(context.Background())
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(binary)
	}
}
