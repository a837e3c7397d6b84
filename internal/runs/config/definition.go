// Package config defines the experiment file, reads and checks it, and layers defaults, the file
// and overrides. The JSON Schema and the reference page come from the same definition.
package config

import (
	"github.com/polarforge/polarforge/channel"
	"github.com/polarforge/polarforge/internal/runs/planner"
)

// Settings is an experiment file.
type Settings struct {
	Name     string           `key:"name" identity:"none" default:"the file's name" doc:"Names the run, and its default folder runs/NAME."`
	Seed     int64            `key:"seed" range:"0,9007199254740991" doc:"Decides the starting weights and all noise."`
	Code     Code             `key:"code" doc:"The polar code."`
	Source   Source           `key:"source" doc:"A Bernoulli source, compressed to code.k bits, for joint source-channel coding."`
	Channel  Channel          `key:"channel" doc:"The modulation and the channel: a type and its keys."`
	Model    Model            `key:"model" doc:"The decoder to train: a type and its keys. Without it the experiment is a plain simulation."`
	Train    planner.Training `key:"train" doc:"How to train the model."`
	Evaluate Evaluation       `key:"evaluate" doc:"How to measure error rates."`
}

// Code is the code section. The keys that choose positions are outside identities, which hold the positions themselves.
type Code struct {
	NR           string  `key:"nr" options:"uci,dci,bch" doc:"The whole chain of TS 38.212, for uplink control, downlink control or broadcast. It takes only k, e and rnti."`
	N            int     `key:"n" range:"2,16384" default:"required, unless it follows from e" doc:"The length of the mother code: a power of two."`
	K            int     `key:"k" range:"1,16384" default:"required" doc:"The message bits. CRC bits come on top."`
	E            int     `key:"e" range:"1,32768" default:"n" doc:"The bits sent, which may be any number."`
	RateMatching string  `key:"rate_matching" options:"5g,puncture,shorten" default:"5g" doc:"How e bits are cut from n: as in TS 38.212, by leaving out the first bits, or by freezing the last. Above n, all repeat."`
	RNTI         int     `key:"rnti" range:"0,65535" doc:"For dci: the identifier that masks the CRC."`
	Construction string  `key:"construction" identity:"none" options:"5g,ga,bhattacharyya,tal-vardy" default:"5g; ga above n = 1024" doc:"How positions are ranked."`
	DesignEbN0   float64 `key:"design_ebn0_db" identity:"none" range:"-20,30" doc:"The Eb/N0, in dB, that a construction other than 5g is designed for."`
	InfoSet      []int   `key:"info_set" identity:"none" range:"0,16384" doc:"The k + CRC information positions, in place of a construction."`
	FrozenSet    []int   `key:"frozen_set" identity:"none" range:"0,16384" doc:"Or the other positions."`
	InfoMask     []int   `key:"info_mask" identity:"none" range:"0,1" doc:"Or n bits, with 1 at each information position."`
	FrozenMask   []int   `key:"frozen_mask" identity:"none" range:"0,1" doc:"Or n bits, with 1 at each frozen position."`
	Order        []int   `key:"order" identity:"none" range:"0,16384" doc:"Positions, most reliable first, in place of a construction."`
	OrderFile    string  `key:"order_file" file:"true" identity:"none" doc:"The same from a file: a plain list, AFF3CT's .pc, or a vector saved by NumPy or MATLAB."`
	FileHolds    string  `key:"file_holds" identity:"none" options:"order,info-set,frozen-set,info-mask,frozen-mask" default:"order" doc:"The key whose value order_file holds."`
	CountFrom    int     `key:"count_from" identity:"none" implied:"0" range:"0,1" doc:"The number of the first position in these lists: 1 for MATLAB's."`
	WorstFirst   bool    `key:"worst_first" identity:"none" implied:"false" doc:"The order has the least reliable position first, as the table of TS 38.212 has."`
	CRC          CRC     `key:"crc" doc:"none, 6, 11, 16, 24a, 24b, 24c, or {bits: 8, polynomial: 0x93} without the leading term."`
	Systematic   bool    `key:"systematic" default:"false; true with a source" doc:"The message appears in the codeword."`
	BitReversed  bool    `key:"bit_reversed" doc:"The codeword is sent in bit-reversed order."`
}

// Source is the source section.
type Source struct {
	N            int     `key:"n" range:"2,16384" default:"required" doc:"The bits in a source block: a power of two."`
	P            float64 `key:"p" range:"0.000001,0.499999" default:"required" doc:"The probability of a 1."`
	Construction string  `key:"construction" identity:"none" options:"5g,bhattacharyya,density-evolution" default:"5g; bhattacharyya above n = 1024" doc:"How the high-entropy positions are chosen. Only 5g ignores p; density-evolution follows the BSC of that p, and loses least."`
	Kept         []int   `key:"kept" identity:"none" range:"0,16383" doc:"The code.k positions that compression keeps, in place of a construction."`
}

// Extent is where an evaluation measures and when it stops. Its keys change no frame, so they are outside identities.
// Once loaded, EbN0 holds the points of the link, whichever key gave them; so does that of the train section.
type Extent struct {
	EbN0           Points    `key:"ebn0_db" doc:"The points, in dB: a number, a list, or {from: 0, to: 6, step: 0.5}."`
	EsN0           Points    `key:"esn0_db" doc:"The same as Es/N0, in place of ebn0_db."`
	Probability    Points    `key:"probability" default:"comparable to the default ebn0_db" doc:"The points of bsc and bec, in place of ebn0_db."`
	MinFrameErrors int64     `key:"min_frame_errors" range:"0,1e15" doc:"A point stops at so many frame errors; 0 runs to max_frames."`
	MinFrames      int64     `key:"min_frames" range:"0,1e15" doc:"But not before so many frames."`
	MaxFrames      int64     `key:"max_frames" range:"1,1e15" doc:"And at so many frames in any case."`
	StopBelow      Threshold `key:"stop_below" doc:"Skip a decoder's easier points once it is under this rate: {ber: 1e-5} or {fer: 1e-4}."`
}

// Evaluation is the evaluate section. Each baseline, and the content of Data, enters the identity of its own curves.
type Evaluation struct {
	Extent `identity:"none"`

	Channel   Channel   `key:"channel" identity:"none" doc:"Replaces the channel section for measuring only, to test decoders on a channel that they never met."`
	Target    Target    `key:"target" identity:"none" doc:"The error rate at which gains in dB are read off: {ber: 1e-3} or {fer: 1e-4}."`
	Baselines Baselines `key:"baselines" identity:"none" doc:"Other decoders on the same noise. Each is a type, or {type: ..., its keys}, or {weights: FILE}, or untrained; a name may be added."`
	PerBit    bool      `key:"per_bit" identity:"none" doc:"Write each message bit's error rate to bit_errors.csv."`
	Codeword  bool      `key:"codeword" identity:"none" doc:"Add the bit error rate of the decided codeword to results.csv."`
	Data      string    `key:"data" file:"true" identity:"none" doc:"Measure on captured frames, in the format of train.data. Unless the file states their noise levels, ebn0_db is their one level."`
}

// defaults returns the settings before a family, the file and the overrides have their say.
func defaults() *Settings {
	return &Settings{
		Seed: 1, Code: Code{DesignEbN0: 3}, Channel: Channel{Spec: channel.Spec{Type: "awgn"}}, Train: planner.Common(),
		Evaluate: Evaluation{Extent: Extent{EbN0: Points{0, 1, 2, 3, 4}, MinFrameErrors: 100, MaxFrames: 1e6}, Target: Target{BER: 1e-3}},
	}
}

// alternatives are groups of keys of which one may be given. An override removes the others from the file.
var alternatives = [][]string{
	{"code.construction", "code.info_set", "code.frozen_set", "code.info_mask", "code.frozen_mask", "code.order", "code.order_file"},
	{"source.construction", "source.kept"},
	{"train.steps", "train.epochs"},
	{"train.frames", "train.data"},
	{"evaluate.target.ber", "evaluate.target.fer"},
	{"evaluate.stop_below.ber", "evaluate.stop_below.fer"},
	pointKeys("train"),
	pointKeys("evaluate"),
}
