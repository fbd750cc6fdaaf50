package workload

import (
	"context"
	"math"
	"slices"
	"sort"
	"strconv"
	"strings"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/random"
	"github.com/kvdsim/kvdsim/internal/textfile"
)

// The size of a record in all ports of YCSB, unless a property sets it.
const (
	ycsbFieldCount  = 10
	ycsbFieldLength = 100
)

// fieldLength draws the length of one field of a record.
type fieldLength func(*random.Stream) int64

// sizes makes a pair of YCSB's key, "user" and a number, and all the fields of a record.
func (t *translator) sizes(ctx context.Context, records int64) {
	digits := int64(19) // of a 63-bit hash, nine times in ten
	if t.choice("insertorder", "hashed", "ordered") == "ordered" && records > 0 {
		digits = int64(len(strconv.FormatInt(records-1, 10)))
	}
	prefix := int64(len(t.text("keyprefix", "user"))) // the Go port's
	if prefix+digits > MaxKeySize {
		t.fail("keyprefix", "makes keys of more than the limit of %d bytes", MaxKeySize)
		return
	}
	keySize := prefix + max(digits, t.count("zeropadding", 1, 0, MaxKeySize-prefix))
	fields := t.count("fieldcount", ycsbFieldCount, 1, MaxPairSize)
	if !t.isTrue("readallfields") && fields > 1 {
		t.warn("readallfields", "is ignored: a record is one value, so a GET returns all %d fields; for a pair of one field, set fieldcount=1", fields)
	}
	draw, longest := t.fieldLength(ctx)
	if largest := keySize + fields*longest; largest > MaxPairSize {
		t.fail("fieldlength", "%d fields of up to %d bytes make a pair of %d bytes, and the limit is %v", fields, longest, largest, hw.Bytes(MaxPairSize))
	}
	if t.err != nil {
		return
	}
	mix := Mix{{Size: hw.Bytes(keySize + fields*longest), Weight: 1}}
	if draw != nil {
		mix = recordSizes(keySize, fields, draw)
	}
	text, _ := mix.MarshalText() // it can't fail
	t.set("kv_size", string(text), "fieldlength", "fieldcount")
	t.set("key_size", strconv.FormatInt(keySize, 10), "zeropadding", "insertorder")
}

// fieldLength returns the distribution of lengths, nil if they are constant, and the longest.
func (t *translator) fieldLength(ctx context.Context) (fieldLength, int64) {
	longest := t.count("fieldlength", ycsbFieldLength, 1, MaxPairSize)
	least := t.count("minfieldlength", 1, 0, longest)
	span := uint64(longest - least + 1)
	switch t.choice(t.spelling("fieldlengthdistribution", "field_len_dist"), "constant", "uniform", "zipfian", "histogram") {
	case "uniform":
		return func(rng *random.Stream) int64 { return least + int64(rng.Below(span)) }, longest
	case "zipfian":
		zipf := NewZipf(span, ycsbSkew)
		return func(rng *random.Stream) int64 { return least + int64(zipf.Draw(rng)) }, longest
	case "histogram":
		return t.histogram(ctx)
	}
	return nil, longest
}

// histogram reads YCSB's file of lengths: "BlockSize N", then lines of "BUCKET
// COUNT". Bucket i stands for a length of i+1 blocks.
func (t *translator) histogram(ctx context.Context) (fieldLength, int64) {
	const property = "fieldlengthhistogram"
	f, err := readProperties(ctx, textfile.Beside(t.name, t.text(property, "hist.txt")))
	if err != nil {
		t.fail(property, "%v", err)
		return nil, 0
	}
	block := f.count("blocksize", 0, 1, MaxPairSize)
	var lengths []int64
	var upTo []uint64
	total := uint64(0)
	for _, name := range f.names {
		if bucket, err := strconv.ParseUint(name, 10, 20); err == nil {
			if count := f.count(name, 0, 0, 1<<40); count > 0 {
				total += uint64(count)
				lengths, upTo = append(lengths, int64(bucket+1)*block), append(upTo, total)
			}
		} else if !strings.EqualFold(name, "BlockSize") {
			f.fail(name, "is not the number of a bucket")
		}
	}
	if total == 0 {
		f.fail("buckets", "none has a count")
	}
	if f.err != nil {
		t.fail(property, "%v", f.err)
		return nil, 0
	}
	return func(rng *random.Stream) int64 {
		at := rng.Below(total)
		return lengths[sort.Search(len(upTo), func(i int) bool { return upTo[i] > at })]
	}, slices.Max(lengths)
}

// recordSizes draws records, sorts them by size, and returns the mean sizes of equal groups.
func recordSizes(keySize, fields int64, draw fieldLength) Mix {
	const groups, draws = 32, 1 << 20
	perGroup := int(min(max(draws/fields/groups, 1), 2048))
	rng := random.New(0, "ycsb.fields")
	sizes := make([]int64, groups*perGroup)
	for i := range sizes {
		for range fields {
			sizes[i] += draw(&rng)
		}
	}
	slices.Sort(sizes)
	var mix Mix
	for group := range slices.Chunk(sizes, perGroup) {
		sum := int64(0)
		for _, size := range group {
			sum += size
		}
		size := hw.Bytes(keySize) + hw.Bytes(math.Round(float64(sum)/float64(perGroup)))
		if last := len(mix) - 1; last >= 0 && mix[last].Size == size {
			mix[last].Weight++
		} else {
			mix = append(mix, Part{Size: size, Weight: 1})
		}
	}
	return mix
}
