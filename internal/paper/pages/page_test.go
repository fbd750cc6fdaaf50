package pages_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim/internal/paper"
	"github.com/kvdsim/kvdsim/internal/paper/exhibits"
	"github.com/kvdsim/kvdsim/internal/paper/pages"
	"github.com/kvdsim/kvdsim/internal/report/browsertest"
)

func TestTheReportWorksInABrowser(t *testing.T) {
	all, err := exhibits.All()
	if err != nil {
		t.Fatal(err)
	}
	r, err := all.Reproduce(t.Context(), paper.Options{Names: []string{"fig3a", "fig12"}, Section: pages.Section})
	if err != nil {
		t.Fatal(err)
	}
	var page bytes.Buffer
	if err := pages.Page(r).Write(&page); err != nil {
		t.Fatal(err)
	}
	var got struct {
		Titles, First []string
		Charts        []int
		Overflows     bool
		Broken        int
	}
	browsertest.Eval(t, page.Bytes(), `
		const all = (s, root = document) => [...root.querySelectorAll(s)], sections = all("section");
		all("th button", sections[1]).find(b => b.textContent == "paper").click();
		return {
			titles: sections.map(s => s.querySelector("h2").textContent),
			charts: sections.map(s => all("svg", s).filter(c => c.clientHeight > 100).length),
			first: all("tbody tr:first-child td", sections[1]).map(c => c.textContent),
			overflows: document.documentElement.scrollWidth > innerWidth,
			broken: all("nav a").filter(a => !document.querySelector(a.hash)).length,
		};`, &got)
	if len(got.Titles) != 3 || !strings.HasSuffix(got.Titles[1], "pass") || !strings.HasSuffix(got.Titles[2], "quoted") ||
		!slices.Equal(got.Charts, []int{1, 1, 1}) || got.Overflows || got.Broken > 0 {
		t.Errorf("the page has %+v", got)
	}
	// The least published value is that of 2 KiB writes.
	for _, want := range []string{"write", "3.13", "pcie.dma", "kvdsim run dma --set dma.size=2048B --set sim.ops=100000 --set dma.op=write --json"} {
		if !slices.Contains(got.First, want) {
			t.Errorf("sorted by the paper's value, the first row %q lacks %q", got.First, want)
		}
	}
}
