package planner

import (
	"slices"

	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/decoders/train"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/trainers"
)

// Training is the train section of an experiment.
type Training struct {
	EbN0        []float64 `key:"ebn0_db" range:"-30,60" single:"true" doc:"The Eb/N0 of the training frames, in dB; a list is mixed."`
	EsN0        []float64 `key:"esn0_db" range:"-30,60" single:"true" identity:"none" doc:"The same as Es/N0, in place of ebn0_db."`
	Probability []float64 `key:"probability" range:"0.000001,1" single:"true" identity:"none" default:"comparable to the default ebn0_db" doc:"That of bsc or bec, in place of ebn0_db."`
	PerEbN0     bool      `key:"per_ebn0" doc:"Train a set of weights for each listed Eb/N0 instead of mixing them. The decoder takes the nearest."`
	Steps       []int     `key:"steps" range:"0,1000000000" single:"true" doc:"The steps of each stage; for a chain, one count or one for each k. 0 exports the starting weights."`
	Epochs      int       `key:"epochs" range:"0,1000000" doc:"Passes over a fixed set, in place of steps."`
	ExtendTo    []int     `key:"extend_to" range:"1,1000000000" doc:"The totals of steps that the run was extended to, each by a stage of its own. resume writes this."`
	Batch       int       `key:"batch" range:"1,1000000" doc:"The frames in a step."`

	Frames     int     `key:"frames" range:"0,1000000000" doc:"Train on a fixed set of so many frames; 0 draws fresh ones for every step."`
	Data       string  `key:"data" file:"true" only:"true" doc:"Train on captured frames: an .npz file or a MAT-file with the arrays llr or received, messages, and perhaps ebn0_db."`
	Validation float64 `key:"validation" range:"0,0.9" doc:"The share of a fixed set that is held out."`

	Loss      string    `key:"loss" options:"bce,mse,cce" doc:"Binary cross-entropy or squared error; for nscf, categorical or binary cross-entropy."`
	Optimizer Optimizer `key:"optimizer" doc:"The update rule."`
	Schedule  string    `key:"schedule" options:"cosine,constant,step" doc:"The course of the learning rate; step is a tenth of it for the last fifth."`
	Warmup    float64   `key:"warmup" range:"0,1" doc:"The share of the steps over which the rate rises from 0."`
	Clip      float64   `key:"clip" range:"0,1e12" doc:"The largest norm of the gradient; 0 is off."`

	WeightDecay float64 `key:"weight_decay" range:"0,1000" doc:"AdamW's decay: each step first shrinks every weight by this share of the learning rate."`
	L2          float64 `key:"l2" range:"0,1000" doc:"Adds this times each weight to its gradient, as weight_decay does in PyTorch's Adam."`

	Patience      int     `key:"patience" range:"0,1000000" doc:"Stop after so many validations without a better score, and ship the best weights; 0 ships the last."`
	Settle        float64 `key:"settle" range:"0,1" doc:"The share of the steps before validation scores count."`
	ValidateEvery int     `key:"validate_every" range:"0,1000000000" doc:"The steps between validations; 0 is once an epoch, or twenty times on fresh frames."`

	Chain            []int   `key:"chain" range:"1,16384" only:"true" doc:"Train nested codes with these k in turn, each from the one before. It ends at code.k."`
	Curriculum       bool    `key:"curriculum" only:"true" doc:"Start on 32 codewords, and grow to all over the first fifth of the steps."`
	CodebookFraction float64 `key:"codebook_fraction" range:"0.000001,1" only:"true" doc:"The share of the codewords that training sees."`
	Gradient         string  `key:"gradient" options:"truncated,full" only:"true" doc:"Stop the gradient between iterations and average their losses, or take it through all of them from the last."`
	Init             string  `key:"init" options:"glorot,pytorch" only:"true" default:"glorot; pytorch for partitioned decoders" doc:"How a network's starting weights are drawn: uniformly by Glorot's rule, as in TensorFlow, or as in PyTorch."`
	Sharpen          bool    `key:"sharpen" only:"true" doc:"Take the soft-min of the flip metric in LLR units, 2/σ² times the paper's."`

	CheckpointEvery int    `key:"checkpoint_every" identity:"none" range:"1,1000000000" doc:"The steps between checkpoints."`
	InitFrom        string `key:"init_from" file:"true" doc:"A run folder or weight file to start from. Its code may have a smaller k."`
}

// Optimizer is the train.optimizer section.
type Optimizer struct {
	Type         string  `key:"type" options:"adam,rmsprop,sgd" doc:"Each is the same as PyTorch's."`
	LearningRate float64 `key:"learning_rate" range:"1e-12,1e38" doc:"The rate at its peak."`
	Momentum     float64 `key:"momentum" range:"0,0.9999" default:"0.9 for adam, else 0" doc:"Adam's β₁, or SGD's momentum."`
	Decay        float64 `key:"decay" range:"0,0.999999" default:"0.999 for adam, 0.99 for rmsprop" doc:"Adam's β₂, or RMSProp's α."`
	Epsilon      float64 `key:"epsilon" range:"1e-20,1" doc:"Added to the root of the mean square."`
}

// Common returns the defaults that a family does not replace.
func Common() Training {
	o := trainers.Defaults()
	return Training{
		EbN0: []float64{3}, Steps: []int{o.Steps}, Batch: o.Batch, Validation: 0.2, Loss: "bce", Optimizer: Optimizer(o.Optimizer),
		Schedule: string(o.Schedule), Warmup: o.Warmup, CodebookFraction: 1, Gradient: "truncated", CheckpointEvery: o.CheckpointEvery,
	}
}

// OptimizerDefaults returns the defaults of a type of optimizer, by dotted key.
func OptimizerDefaults(name string) map[string]any {
	o := map[string]trainers.Optimizer{"adam": trainers.Adam(0), "rmsprop": trainers.RMSProp(0)}[name]
	return map[string]any{"train.optimizer.momentum": o.Momentum, "train.optimizer.decay": o.Decay}
}

// TotalSteps returns the steps of the last stages, with their extensions.
func (t *Training) TotalSteps() int {
	all := slices.Concat(t.Steps, t.ExtendTo)
	return all[len(all)-1]
}

// check refuses settings that contradict each other or the family.
func (t *Training) check(name string, accepts train.Accepts) error {
	if accepts.Losses == nil {
		accepts.Losses = []string{"bce", "mse"}
	}
	common := Common()
	defaults := keys.Fields(&common)
	for i, field := range keys.Fields(t) {
		if field.Tag.Get("only") != "" && field.Option() != defaults[i].Option() && !slices.Contains(accepts.Keys, field.Name) {
			return keys.Errorf("train."+field.Name, "%s does not apply to %s; remove it", keys.Inline(field.Tree()), name)
		}
	}
	switch totals := slices.Concat(t.Steps[max(0, len(t.Steps)-1):], t.ExtendTo); {
	case len(t.EbN0) == 0:
		return keys.Errorf("train.ebn0_db", "is empty; give a number or a list")
	case t.PerEbN0 && len(slices.Compact(slices.Sorted(slices.Values(t.EbN0)))) < len(t.EbN0):
		return keys.Errorf("train.ebn0_db", "%v repeats a value, which per_ebn0 would train twice; remove it", t.EbN0)
	case len(t.Steps) != 1 && (len(t.Steps) != len(t.Chain) || len(t.Chain) == 0):
		return keys.Errorf("train.steps", "%v has %d counts; give one, or one for each k of a chain", t.Steps, len(t.Steps))
	case !slices.IsSorted(totals) || len(slices.Compact(totals)) <= len(t.ExtendTo):
		return keys.Errorf("train.extend_to", "%v does not rise from train.steps = %v", t.ExtendTo, t.Steps)
	case !slices.Contains(accepts.Losses, t.Loss):
		return keys.Errorf("train.loss", "%s does not suit %s; choose among %v", t.Loss, name, accepts.Losses)
	case t.Optimizer.Type == "rmsprop" && t.Optimizer.Momentum != 0:
		return keys.Errorf("train.optimizer.momentum", "%g is not used by rmsprop; remove it", t.Optimizer.Momentum)
	case t.WeightDecay*t.Optimizer.LearningRate >= 1:
		return keys.Errorf("train.weight_decay", "%g at a learning rate of %g would erase the weights in one step; lower it", t.WeightDecay, t.Optimizer.LearningRate)
	case t.Data != "" && (len(t.Chain) > 0 || t.Curriculum || t.CodebookFraction < 1):
		return keys.Errorf("train.data", "captured frames cannot be drawn anew for chain, curriculum or codebook_fraction; remove those")
	case t.Frames > 0 && t.Curriculum:
		return keys.Errorf("train.curriculum", "needs fresh frames; remove train.frames")
	case t.Frames > 0 && t.Patience > 0 && datasets.HeldOut(t.Frames, t.Validation) == 0:
		return keys.Errorf("train.validation", "%g of %d frames holds none out, and early stopping needs some; raise it, or set train.patience to 0",
			t.Validation, t.Frames)
	}
	return nil
}

// FixSet settles the batch, and turns epochs into steps, for a fixed set of so many frames.
func (t *Training) FixSet(frames int) error {
	rows := frames - datasets.HeldOut(frames, t.Validation)
	switch {
	case frames == 0 && t.Epochs > 0:
		return keys.Errorf("train.epochs", "%d needs a fixed set; add train.frames or train.data, or give train.steps", t.Epochs)
	case frames == 0:
		return nil
	case rows < 1:
		return keys.Errorf("train.validation", "%g of %d frames leaves none to train on; lower it", t.Validation, frames)
	}
	t.Batch = min(t.Batch, rows)
	if t.Epochs > 0 {
		if t.Epochs*(rows/t.Batch) > 1e9 {
			return keys.Errorf("train.epochs", "%d would be more than 1e9 steps; lower it, or raise train.batch", t.Epochs)
		}
		t.Steps, t.Epochs = []int{t.Epochs * (rows / t.Batch)}, 0
	}
	return nil
}
