package inference

import (
	"github.com/polarforge/polarforge/internal/algorithms/bp"
	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/internal/algorithms/partition"
	"github.com/polarforge/polarforge/internal/algorithms/sc"
	"github.com/polarforge/polarforge/polar"
)

// Type describes a kind of decoder.
type Type struct {
	Name    string
	Summary string
	Learned bool // it has weights
	Joint   bool // it decodes a polar.JointCode, not a plain code

	defaults func() any
	plan     func(settings any, t polar.Transmitter) (*plan, error)
}

// Types lists every kind of decoder.
func Types() []Type {
	var (
		oneShot    = network.OneShot{Input: "received"}
		minSum     = checkKey{"min-sum"}
		sequential = partition.Sequential{Size: partition.Size{Partition: 16}, Constituent: "mlp", Hidden: []int{96, 64, 64}, Units: 64, Input: "auto"}
	)
	return []Type{
		define(Type{Name: "mlp", Learned: true, Summary: "A multilayer perceptron that decodes a frame in one shot."},
			network.MLP{Hidden: []int{128, 64, 32}, OneShot: oneShot}, planOneShot[*network.MLP]),
		define(Type{Name: "lstm", Learned: true, Summary: "An LSTM that reads a frame one symbol at a time, then a dense layer."},
			network.LSTM{Units: 64, OneShot: oneShot}, planOneShot[*network.LSTM]),
		define(Type{Name: "nsc", Learned: true, Summary: "Neural SC: a network for each partition, joined by SC."},
			sequential, planSequential(joinBySC)),
		define(Type{Name: "pnn", Learned: true, Summary: "The networks of nsc, joined by BP stages."},
			sequential, planSequential(joinByBP)),
		define(Type{Name: "mlp-bp", Learned: true, Summary: "BP with networks in place of its last stages."},
			partition.Iterative{
				Size: partition.Size{Partition: 8}, Hidden: []int{64, 32}, Iterations: 30, Check: "exact", Feedback: "soft", EarlyStop: true,
			}, planMLPBP),
		define(Type{Name: "nscf", Learned: true, Summary: "Neural SC-Flip: a flip decoder whose metric has a trained offset β."},
			sc.Neural{Search: sc.Search{Order: 3, Lists: "merged"}, Metric: "relu", Beta: []float64{1}}, planNSCF),
		define(Type{Name: "neural-bp", Learned: true, Summary: "Min-sum BP with trained weights."},
			bp.Neural{Unfolded: bp.Unfolded{Iterations: 5, Sharing: "edge", Form: "scale", EarlyStop: true}}, planUnfolded[*bp.Neural]),
		define(Type{Name: "jscc", Learned: true, Joint: true, Summary: "Weighted BP on the joined graphs of a source code and a channel code."},
			bp.JSCC{Unfolded: bp.Unfolded{Iterations: 12, Sharing: "global", Form: "scale", EarlyStop: true}}, planUnfolded[*bp.JSCC]),

		define(Type{Name: "sc", Summary: "Successive cancellation."}, scSettings{minSum}, planSC),
		define(Type{Name: "scl", Summary: "SC list decoding, CRC-aided when the code has a CRC."}, sclSettings{List: 8, checkKey: minSum}, planSCL),
		define(Type{Name: "bp", Summary: "Belief propagation."}, bpSettings{Iterations: 30, Scale: 1, checkKey: minSum, EarlyStop: true}, planBP),
		define(Type{Name: "map", Summary: "Bitwise maximum a posteriori: the lowest BER there is."}, struct{}{}, planMAP),
		define(Type{Name: "ml", Summary: "Maximum likelihood: the lowest FER there is."}, struct{}{}, planML),
		define(Type{Name: "scf", Summary: "SC-Flip: retries that flip the weakest decisions."}, sc.DefaultSearch, planSCF),
		define(Type{Name: "dscf", Summary: "Dynamic SC-Flip."}, dscfSettings{Search: sc.DefaultSearch, Alpha: 0.3}, planDSCF),
		define(Type{Name: "ideal-flip", Summary: "A genie that always flips the right decisions: the bound of flip decoders."},
			idealSettings{Order: 1}, planIdealFlip),
		define(Type{Name: "partition-ml", Summary: "ML in each partition: the bound of nsc and pnn."},
			partitionMLSettings{Size: partition.Size{Partition: 16}, Join: "sc"}, planPartitionML),
		define(Type{Name: "tl-bp", Joint: true, Summary: "Turbo-like BP, alternating between the channel code and the source code."},
			turboSettings{Outer: 4, Inner: 3, Scale: 1, EarlyStop: true}, planTurboLike),
	}
}

func define[S any](t Type, defaults S, build func(*S, polar.Transmitter) (*plan, error)) Type {
	t.defaults = func() any { settings := defaults; return &settings }
	t.plan = func(settings any, transmitter polar.Transmitter) (*plan, error) {
		return build(settings.(*S), transmitter)
	}
	return t
}
