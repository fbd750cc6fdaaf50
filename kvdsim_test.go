package kvdsim_test

import (
	"context"
	"encoding/json"
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim"
)

func TestMisuseIsAnErrorThatNamesItsCause(t *testing.T) {
	ctx, key := context.Background(), []byte("k")
	if _, err := kvdsim.Run(ctx, &kvdsim.Config{}); err == nil || !strings.Contains(err.Error(), "get one from Load") {
		t.Errorf("an empty config gives %v", err)
	}
	for want, op := range map[string]kvdsim.Op{
		"takes 2 operands of 4 bytes": {Kind: kvdsim.UpdateVector, Key: key, Function: "cas", Value: []byte{1, 0, 0, 0}},
		"passes one":                  {Kind: kvdsim.UpdateEach, Key: key, Function: "cas"},
		"unknown function":            {Kind: kvdsim.Reduce, Key: key, Function: "nothing"},
		"no kind 256":                 {Kind: 256, Key: key},
		"1 to 255 bytes":              {},
	} {
		if _, err := kvdsim.Exec(ctx, must(kvdsim.Load("")), []kvdsim.Op{op}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v gives %v, want %q", op, err, want)
		}
	}
}

func TestAResultSurvivesJSONWithTheFieldsThatItDoesNotName(t *testing.T) {
	text := must(json.Marshal(must(kvdsim.Run(context.Background(), must(kvdsim.Load("dma", "sim.ops=100", "pcie.tags=7"))))))
	var back kvdsim.Result
	if err := json.Unmarshal(text, &back); err != nil {
		t.Fatal(err)
	}
	if back.Ops != 100 || back.LatencyUS.P99 == 0 || must(back.Config.Get("pcie.tags")) != "7" || !strings.Contains(string(must(json.Marshal(back))), `"op_counts":{"read":100}`) {
		t.Errorf("got %+v", back)
	}
}
