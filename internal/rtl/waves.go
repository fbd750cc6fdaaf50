package rtl

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/kvdsim/kvdsim/internal/rtl/tool"
)

// wavesAnswers is how many answers before the end of a pass its waveform starts.
const wavesAnswers = 5000

// writeWaves plays a pass again, and writes its end as VCD. The testbench's random numbers are the same each time.
func (w *workshop) writeWaves(ctx context.Context, p *pass, to io.Writer) error {
	from := max(p.total, len(p.answers)) - wavesAnswers
	program, args := w.simulation(p.x, append(p.plusargs, "+trace", fmt.Sprintf("+waves=%d", max(from, 0)))...)
	if _, err := w.Run(ctx, longAllowance*w.Timeout, program, args...); err != nil && !tool.Exited(err) {
		return fmt.Errorf("writing the waveform: %w", err)
	}
	file, err := os.Open(filepath.Join(w.Dir, "waves.vcd"))
	// A simulator has one waveform, which a $dumpfile of the design may have named.
	if others, _ := filepath.Glob(filepath.Join(w.Dir, "*.vcd")); err != nil && len(others) > 0 {
		file, err = os.Open(others[0])
	}
	if err != nil {
		return errNoWaves
	}
	_, err = io.Copy(to, file)
	return errors.Join(err, file.Close())
}

var errNoWaves = errors.New("there is no waveform, since no simulation ran to an end")
