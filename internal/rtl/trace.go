package rtl

import (
	"fmt"
	"math/big"
	"strconv"
	"strings"

	"github.com/kvdsim/kvdsim/internal/rtl/vectors"
)

// trace is what the testbench saw in one pass. The verdict comes from this
// alone, and never from what the simulation prints, which the design can add to.
type trace struct {
	// taken and answered are the cycle of each transfer.
	taken, answered []int
	answers         []*big.Int
	// end is why the testbench stopped, and is empty if something else stopped it.
	end string
	// cycle is that of the last line, and unknown the X and Z bits of the outputs at the end.
	cycle   int
	unknown *big.Int
}

// parseTrace reads lines of an event, a cycle and the outputs, up to any that a kill cut short.
func parseTrace(text string) *trace {
	t := &trace{unknown: new(big.Int)}
	for line := range strings.Lines(text) {
		parts := strings.Fields(line)
		if len(parts) != 3 || !strings.HasSuffix(line, "\n") || t.end != "" {
			break
		}
		cycle, err := strconv.Atoi(parts[1])
		word, ok := new(big.Int).SetString(parts[2], 16)
		if err != nil || parts[0] == "out" && !ok {
			break
		}
		t.cycle = cycle
		switch parts[0] {
		case "in":
			t.taken = append(t.taken, cycle)
		case "out":
			t.answered, t.answers = append(t.answered, cycle), append(t.answers, word)
		default:
			t.end = parts[0]
			for i, digit := range parts[2] {
				if digit != '0' && digit != '1' {
					t.unknown.SetBit(t.unknown, len(parts[2])-1-i, 1)
				}
			}
		}
	}
	return t
}

// judge returns the first thing that is wrong in a trace, or nil.
func (t *trace) judge(set *vectors.Set) *Failure {
	count, n := len(set.Expected), len(t.answers)
	for i, got := range t.answers[:min(n, count)] {
		if wrong := new(big.Int).Xor(got, set.Expected[i]); wrong.Sign() != 0 {
			f := &Failure{Kind: "mismatch", Message: fmt.Sprintf("mismatch in transaction %d, at cycle %d", i, t.answered[i])}
			return f.blame(set, i, got, wrong)
		}
	}
	f, blamed := &Failure{Kind: t.end}, true
	switch {
	case t.end == "done" && n == count && len(t.taken) == count:
		return nil
	case t.end == "extra":
		f.Message, blamed = fmt.Sprintf("an extra output at cycle %d: out_valid is high, and all %d inputs so far have had their answers", t.cycle, n), false
	case t.end == "unknown":
		f.Message = fmt.Sprintf("X or Z on an output in transaction %d, at cycle %d", n, t.cycle)
	case t.end == "handshake":
		f.Kind, f.Message, blamed = "unknown", fmt.Sprintf("X or Z on in_ready or out_valid at cycle %d; is there a register that rst leaves out?", t.cycle), false
	case t.end == "unstable":
		f.Message = fmt.Sprintf("the answer to transaction %d changed or was withdrawn at cycle %d, before out_ready took it", n, t.cycle)
	case t.end == "missing" && n == 0:
		f.Message = fmt.Sprintf("the design never answers: it took %d inputs, and then nothing moved for %d cycles", len(t.taken), set.Patience)
	case t.end == "missing":
		f.Message = fmt.Sprintf("outputs are missing: the design took %d of %d inputs and answered %d, and then nothing moved for %d cycles",
			len(t.taken), count, n, set.Patience)
	default:
		f.Kind, blamed = "finished", false
		f.Message = fmt.Sprintf("the simulation ended early, after %d of %d answers; does the design call $finish, $stop or $fatal, or have a loop without a register?", n, count)
	}
	if blamed && n < count {
		return f.blame(set, n, nil, t.unknown)
	}
	return f
}

// differ compares two passes that differ only in what stands for X.
func (t *trace) differ(other *trace, set *vectors.Set) *Failure {
	const how = "with whether X, undriven and uninitialised bits are zeros or ones"
	n := min(len(t.answers), len(other.answers), len(set.Expected))
	for i := range n {
		if unknown := new(big.Int).Xor(t.answers[i], other.answers[i]); unknown.Sign() != 0 {
			f := &Failure{Kind: "unknown", Message: fmt.Sprintf("X on an output in transaction %d: it changes %s", i, how)}
			return f.blame(set, i, nil, unknown)
		}
	}
	if len(t.answers) != len(other.answers) || t.end != other.end {
		return &Failure{Kind: "unknown", Message: fmt.Sprintf("X on in_ready or out_valid after %d answers: they change %s", n, how)}
	}
	return nil
}

// timing returns the latency and the interval of a pass that had no gaps or back-pressure, and passed.
func (t *trace) timing() (latency, interval *Spread) {
	latency, interval = &Spread{}, &Spread{}
	for i, taken := range t.taken {
		latency.add(t.answered[i] - taken)
		if i > 0 {
			interval.add(taken - t.taken[i-1])
		}
	}
	return latency, interval
}
