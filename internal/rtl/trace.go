package rtl

import (
	"fmt"
	"math/big"
	"strconv"
	"strings"

	"github.com/kvdsim/kvdsim/internal/rtl/vectors"
)

// Some of the testbench's rounds. Each later one follows a second reset.
const (
	gapsRound = 2
	longRound = 3
)

// trace is what the testbench saw in one pass. The verdict comes from this, and
// never from a design's claim to have passed.
type trace struct {
	// transfers are only recorded in the passes that are timed.
	transfers
	// end is why the testbench stopped, and is empty if something else stopped it.
	end          string
	cycle, round int
	// sent and received count the transfers of that round, and total the answers of all rounds.
	sent, received, total int
	// outputs are those at the end, and unknown their X and Z bits.
	outputs, unknown *big.Int
}

// transfers has an element for each transaction.
type transfers struct {
	// taken and answered are cycles, and waited is how long the inputs were on offer before they were taken.
	taken, waited, answered []int
	answers                 []*big.Int
}

// parseTrace reads lines up to the end, or up to one that a kill cut short.
func parseTrace(text string) *trace {
	t := &trace{outputs: new(big.Int), unknown: new(big.Int)}
	for line := range strings.Lines(text) {
		if !strings.HasSuffix(line, "\n") || t.end != "" || !t.add(strings.Fields(line)) {
			break
		}
	}
	return t
}

func (t *trace) add(words []string) (ok bool) {
	ok = true
	number := func(i int) int {
		n, err := strconv.Atoi(words[i])
		ok = ok && err == nil && n >= 0
		return max(n, 0)
	}
	switch {
	case len(words) == 3 && words[0] == "in":
		t.taken, t.waited = append(t.taken, number(1)), append(t.waited, number(2))
	case len(words) == 3 && words[0] == "out":
		answer, isNumber := new(big.Int).SetString(words[2], 16)
		if !isNumber {
			return false
		}
		t.answered, t.answers = append(t.answered, number(1)), append(t.answers, answer)
	case len(words) == 8 && words[0] == "end":
		t.cycle, t.end, t.round, t.total, t.sent, t.received = number(1), words[2], number(3), number(4), number(5), number(6)
		for i, digit := range words[7] {
			switch bit := len(words[7]) - 1 - i; digit {
			case '0':
			case '1':
				t.outputs.SetBit(t.outputs, bit, 1)
			default:
				t.unknown.SetBit(t.unknown, bit, 1)
			}
		}
	default:
		return false
	}
	return ok
}

// judge returns what ended a pass early, or nil.
func (t *trace) judge(set *vectors.Set) *Failure {
	if t.end == "done" {
		return nil
	}
	f := t.describe(set)
	switch {
	case t.end == "":
	case t.round == gapsRound:
		f.Message += " (only with gaps and back-pressure)"
	case t.round == longRound:
		f.Message += fmt.Sprintf(" (only in a long run with one long stall and one long pause, after %d answers)", t.received)
	case t.round > longRound:
		f.Message += " (only after a second reset; is there state that rst leaves out?)"
	}
	return f
}

func (t *trace) describe(set *vectors.Set) *Failure {
	n := t.received % set.Transactions
	failure := func(kind, format string, args ...any) *Failure {
		return &Failure{Kind: kind, Message: fmt.Sprintf(format, args...)}
	}
	blamed := func(kind, format string, args ...any) *Failure {
		return failure(kind, format, args...).blame(set, n, nil, t.unknown)
	}
	switch t.end {
	case "mismatch":
		wrong := new(big.Int).Xor(t.outputs, set.Expected[n])
		return failure("mismatch", "mismatch in transaction %d, at cycle %d", n, t.cycle).blame(set, n, t.outputs, wrong)
	case "extra":
		return failure("extra", "an extra output at cycle %d: out_valid is high, and all %d inputs so far have had their answers", t.cycle, t.sent)
	case "unknown":
		return blamed("unknown", "X or Z on an output in transaction %d, at cycle %d", n, t.cycle)
	case "handshake":
		return failure("unknown", "X or Z on in_ready or out_valid at cycle %d; is there a register that rst leaves out?", t.cycle)
	case "unstable":
		return blamed("unstable", "the answer to transaction %d changed or was withdrawn at cycle %d, before out_ready took it", n, t.cycle)
	case "out_ready":
		return blamed("waits", "out_valid waits for out_ready: transaction %d had no answer for %d cycles, and got it once out_ready rose", n, set.Patience)
	case "input":
		return blamed("waits", "an answer waits for a later input: transaction %d had none for %d cycles, and got it once the next was offered", n, set.Patience)
	case "missing":
		if t.received == 0 {
			return blamed("missing", "the design never answers: it took %d inputs, and then nothing moved for %d cycles", t.sent, set.Patience)
		}
		return blamed("missing", "outputs are missing: the design took %d of %d inputs and answered %d, and then nothing moved for %d cycles",
			t.sent, max(set.Transactions, t.sent), t.received, set.Patience)
	}
	return failure("finished", "the simulation ended early%s; does the design call $finish or $stop, or have a loop without a register?", t.progress(set))
}

// progress says how far a pass got, if it was recorded.
func (t *trace) progress(set *vectors.Set) string {
	if len(t.taken) == 0 {
		return ""
	}
	return fmt.Sprintf(", after %d of %d answers", len(t.answers), set.Transactions)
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
func (t *transfers) timing() (latency, interval *Spread) {
	latency, interval = &Spread{}, &Spread{}
	for i, taken := range t.taken[:min(len(t.taken), len(t.answered))] {
		latency.add(t.answered[i] - taken)
		if i > 0 {
			interval.add(taken - t.taken[i-1])
		}
	}
	return latency, interval
}
