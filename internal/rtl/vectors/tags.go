package vectors

import (
	"slices"

	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/tagpool"
)

type tagsBlock struct {
	*recorder
	pool *tagpool.Pool
	tags int
	open []int // oldest first
	// filling is whether random transactions lean towards taking.
	filling bool
}

const noTag = -1

func openTags(r *recorder, c *experiment.Config) block {
	n := c.PCIe.Tags
	r.Doc = "hands out the tags of one PCIe link"
	r.Parameters = []Parameter{integer("TAGS", n, "pcie.tags"), integer("TAG_BITS", indexBits(n), "width of a tag")}
	r.Inputs = layout(
		field("in_free", 1, "first, put in_tag at the back of the queue"),
		field("in_tag", indexBits(n), "if in_free: a tag that is in use").sized("TAG_BITS"),
		field("in_take", 1, "then, take the tag at the front"))
	r.Outputs = layout(
		field("out_granted", 1, "in_take was set and there was a tag"),
		field("out_tag", indexBits(n), "if granted: the tag").sized("TAG_BITS"),
		field("out_empty", 1, "no tag is left afterwards"))
	r.Model = uncharged
	return &tagsBlock{recorder: r, pool: tagpool.New(n), tags: n}
}

// step frees the open tag at an index, unless that is noTag, and may take one.
func (b *tagsBlock) step(index int, take bool) {
	free, wasEmpty := index != noTag, b.pool.Empty()
	in, out := Values{"in_free": free, "in_tag": b.below(b.tags), "in_take": take}, Values{}
	if free {
		in["in_tag"] = b.open[index]
		b.pool.Release(uint16(b.open[index]))
		b.open = slices.Delete(b.open, index, index+1)
	}
	granted, tag := take && !b.pool.Empty(), 0
	if granted {
		tag = int(b.pool.Take())
		b.open = append(b.open, tag)
	}
	out["out_granted"], out["out_tag"], out["out_empty"] = granted, tag, b.pool.Empty()
	b.record(in, out)
	b.coverBin("each tag granted", b.tags, tag, granted)
	b.cover("a take refused", take && !granted)
	b.cover("a freed tag forwarded to a take", wasEmpty && granted)
	b.cover("a free and a take of different tags", free && granted && !wasEmpty)
	b.cover("a free out of order", index > 0)
	b.cover("every tag back", free && len(b.open) == 0)
	b.cover("neither free nor take", !free && !take)
}

func (b *tagsBlock) directed() {
	b.step(noTag, false)
	for range b.tags + 1 {
		b.step(noTag, true)
	}
	b.step(b.tags/2, true)
	for len(b.open) > 0 {
		b.step(len(b.open)-1, false)
	}
	for range b.tags {
		b.step(noTag, true)
		b.step(0, true)
	}
}

// close puts the tags back in order. It adds spans that end with every tag in use, with each
// followed by another than at first, and with each in another place.
func (b *tagsBlock) close() {
	inOrder := func(place int) int { return place }
	b.reorder(inOrder)
	for _, soil := range []func(){
		b.takeAll,
		func() { b.reorder(func(place int) int { return b.tags - 1 - place }) },
		func() { b.reorder(func(place int) int { return (place + 1) % b.tags }) },
	} {
		first := len(b.Stimulus)
		soil()
		b.span(first)
		b.reorder(inOrder)

		first = len(b.Stimulus)
		b.reorder(inOrder)
		b.span(first)
	}
}

func (b *tagsBlock) takeAll() {
	for !b.pool.Empty() {
		b.step(noTag, true)
	}
}

// reorder takes every tag, and frees them into the given places of the queue.
func (b *tagsBlock) reorder(tagAt func(place int) int) {
	b.takeAll()
	for place := range b.tags {
		b.step(slices.Index(b.open, tagAt(place)), false)
	}
}

func (b *tagsBlock) random() {
	if b.oneIn(3*b.tags + 8) {
		b.filling = !b.filling
	}
	index := noTag
	if len(b.open) > 0 && b.oneIn(4) == b.filling {
		index = b.below(len(b.open))
	}
	b.step(index, b.oneIn(4) != b.filling)
}
