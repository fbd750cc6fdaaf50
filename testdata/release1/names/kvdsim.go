package names

import (
	"context"
	"github.com/sarchlab/akita/v5/sim/messaging"
	"github.com/sarchlab/akita/v5/sim/modeling"

	. "github.com/kvdsim/kvdsim"
)

// This compiles only while each name of the first release has its type.
func _() {
	var _ Config
	var _ func(name string, sets ...string) (*Config, error) = Load
	var _ func(key, value string) error = new(Config).Set
	var _ func(key string) (string, error) = new(Config).Get
	var _ func() ([]byte, error) = Config{}.MarshalJSON
	var _ func(data []byte) error = new(Config).UnmarshalJSON
	var _ Result
	var _ *Config = Result{}.Config
	var _ int64 = Result{}.Ops
	var _ int64 = Result{}.WrongAnswers
	var _ int64 = Result{}.FailedOps
	var _ float64 = Result{}.ThroughputMops
	var _ Latency = Result{}.LatencyUS
	var _ string = Result{}.Bottleneck
	var _ map[string]float64 = Result{}.Utilization
	var _ []string = Result{}.Warnings
	var _ Latency
	var _ float64 = Latency{}.Mean
	var _ float64 = Latency{}.P5
	var _ float64 = Latency{}.P50
	var _ float64 = Latency{}.P95
	var _ float64 = Latency{}.P99
	var _ float64 = Latency{}.P999
	var _ func() ([]byte, error) = Result{}.MarshalJSON
	var _ func(data []byte) error = new(Result).UnmarshalJSON
	var _ func(ctx context.Context, c *Config) (*Result, error) = Run
	var _ int = int(*new(Kind))
	_ = Get
	_ = Put
	_ = Delete
	_ = UpdateScalar
	_ = UpdateVector
	_ = UpdateEach
	_ = Reduce
	_ = Filter
	var _ Op
	var _ Kind = Op{}.Kind
	var _ []byte = Op{}.Key
	var _ []byte = Op{}.Value
	var _ string = Op{}.Function
	var _ int = int(*new(Status))
	_ = OK
	_ = Absent
	_ = Full
	var _ Answer
	var _ []byte = Answer{}.Key
	var _ Status = Answer{}.Status
	var _ []byte = Answer{}.Value
	var _ func(ctx context.Context, c *Config, ops []Op) ([]Answer, error) = Exec
	var _ Function
	var _ string = Function{}.Name
	var _ func(element, operand uint32) uint32 = Function{}.Apply
	var _ int = Function{}.Latency
	var _ int = Function{}.Lanes
	var _ func(f Function) error = RegisterFunction
	var _ Frame
	var _ Server
	var _ func(sim modeling.Simulation, name string, c *Config) (*Server, error) = NewServer
	var _ func() []messaging.Port = new(Server).Ports
	var _ func(key []byte) messaging.Port = new(Server).PortFor
	var _ func() error = new(Server).Close
	var _ func(ops []Op) (Frame, error) = Encode
	var _ func(f Frame) ([]Answer, error) = Decode
	var _ []byte = Frame{}.Payload
}
