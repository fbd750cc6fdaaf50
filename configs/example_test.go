package configs_test

import (
	"fmt"
	"log"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/pcie"
)

func ExampleLoad() {
	config, err := configs.Load("gen4-100gbe", "pcie.tags=128")
	if err != nil {
		log.Fatal(err)
	}
	var link pcie.Config
	if err := config.Decode("pcie", &link); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("Gen%d with %d tags\n", link.Gen, link.Tags)
	fmt.Println(config.Set("pcie.tag", "64"))
	// Output:
	// Gen4 with 128 tags
	// Config.Set: pcie.tag: unknown key; did you mean pcie.tags?
}
