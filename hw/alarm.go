package hw

// Alarm is an event that is pending at most once: the wake-up of a stage.
type Alarm struct {
	d      *Domain
	action func()
	due    Time
}

// NewAlarm returns an alarm that calls action.
func (d *Domain) NewAlarm(action func()) *Alarm {
	return &Alarm{d: d, action: action, due: Never}
}

// Set makes the alarm ring at t, unless it is set to ring sooner.
func (a *Alarm) Set(t Time) {
	if t < a.due {
		a.due = t
		a.d.At(t, (*ringing)(a))
	}
}

type ringing Alarm

// Fire rings the alarm, unless this event was superseded by an earlier one.
func (a *ringing) Fire() {
	if a.due == a.d.now {
		a.due = Never
		a.action()
	}
}
