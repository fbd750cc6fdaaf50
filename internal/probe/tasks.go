package probe

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/sarchlab/akita/v5/sim/datarecording"
	"github.com/sarchlab/akita/v5/sim/tasks"
	"github.com/sarchlab/akita/v5/sim/tasks/tracing"

	"github.com/kvdsim/kvdsim/hw"
)

// taskFile records operations as Akita tasks, with a child for each stage. SQLite
// needs a file that it can seek in, so the recording is made in a temporary
// folder and copied at the end.
type taskFile struct {
	folder      string
	recorder    datarecording.DataRecorder
	tracer      *tracing.DBTracer
	clock       setClock // read for the ends of the traced segment
	first, last hw.Time
	ids         uint64
}

func (t *Tracer) startTasks() func(*operation) {
	f := &taskFile{first: hw.Never}
	t.check(guarded(f.open))
	t.closers = append(t.closers, func() error {
		return errors.Join(guarded(func() error { return f.copyTo(t.files.Tasks) }), os.RemoveAll(f.folder))
	})
	return func(o *operation) {
		t.check(guarded(func() error {
			f.add(o, t.k.Domains()[o.domain].Name())
			return nil
		}))
	}
}

// guarded turns the panics with which Akita's recorder reports a full disk into errors.
func guarded(f func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("recording Akita tasks in %s: %v", os.TempDir(), cause)
		}
	}()
	return f()
}

func (f *taskFile) path() string { return filepath.Join(f.folder, "tasks.sqlite3") }

func (f *taskFile) open() (err error) {
	if f.folder, err = os.MkdirTemp("", "kvdsim-"); err != nil {
		return fmt.Errorf("recording Akita tasks: %w", err)
	}
	f.recorder = datarecording.NewDataRecorder(f.path())
	f.tracer = tracing.NewDBTracer(&f.clock, f.recorder)
	f.tracer.StartTracing()
	return nil
}

func (f *taskFile) add(o *operation, nic string) {
	record := func(s span, parent uint64, kind, location string) {
		f.ids++
		f.tracer.TaskEnded(tasks.Task{
			ID: f.ids, ParentID: parent, Kind: kind, What: s.name, Location: location,
			StartTime: akitaTime(s.start), EndTime: akitaTime(s.end),
		})
	}
	record(o.span, 0, tasks.KindReqIn, nic)
	parent := f.ids
	for _, s := range o.stages {
		record(s, parent, "stage", nic+"."+strings.ReplaceAll(s.name, " ", "_"))
	}
	f.first, f.last = min(f.first, o.start), max(f.last, o.end)
}

func (f *taskFile) copyTo(w io.Writer) error {
	if f.tracer == nil {
		return nil // open has said why
	}
	f.clock.Now = min(f.first, f.last)
	f.tracer.StartTracing()
	f.clock.Now = f.last
	f.tracer.Terminate()
	if err := f.recorder.Close(); err != nil {
		return err
	}
	file, err := os.Open(f.path())
	if err != nil {
		return err
	}
	_, err = io.Copy(w, file)
	return errors.Join(err, file.Close())
}
