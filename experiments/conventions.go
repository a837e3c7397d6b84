package experiments

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/formats/arrays"
	"github.com/polarforge/polarforge/internal/formats/transcode"
	"github.com/polarforge/polarforge/internal/runs/provenance"
	"github.com/polarforge/polarforge/internal/strictmath"
	"github.com/polarforge/polarforge/polar"
)

// The arrays inputs and targets say by their names neither their unit nor their bit order. These do.
const (
	unitNote   = "inputs_unit"   // text: llr, received, or featuresUnit
	orderArray = "targets_order" // [k]: the message bit in each column of targets

	featuresUnit = "features" // samples of one stage of training, which are no frames
)

// statedUnit returns what a file says that its array inputs holds: "llr", "received" or "".
func statedUnit(file *arrays.File) (string, error) {
	switch unit, err := file.Note(unitNote); {
	case err != nil || unit == "" || unit == provenance.Unit(true) || unit == provenance.Unit(false):
		return unit, err
	case unit == featuresUnit:
		return "", errors.New("it holds the features that one stage trains on, and no frames of the code; " +
			"for frames, run polarforge dataset with --set model=null")
	default:
		return "", fmt.Errorf("%s is %q; write llr or received", unitNote, unit)
	}
}

// statedOrder returns the message bit in each of k columns.
func statedOrder(file *arrays.File, entry arrays.Entry, k int) ([]int, error) {
	a, err := file.Read(entry)
	if err != nil {
		return nil, err
	}
	order := make([]int, len(a.Data))
	for i, bit := range a.Data {
		order[i] = int(bit)
		if len(a.Data) != k || float32(order[i]) != bit || bit < 0 || order[i] >= k || slices.Contains(order[:i], order[i]) {
			order = nil
			break
		}
	}
	if len(order) != k {
		return nil, fmt.Errorf("%s must list each of the message bits 0 to %d once", orderArray, k-1)
	}
	return order, nil
}

// inMessageOrder returns rows of bits whose i-th column holds the message bit order[i], with each bit in its own column.
func inMessageOrder(rows []float32, order []int) []float32 {
	messages := make([]float32, len(rows))
	for i, bit := range rows {
		messages[i-i%len(order)+order[i%len(order)]] = bit
	}
	return messages
}

// chainOrder returns the message bit of each output of a chain: the most reliable first. It is nil
// for a code that no chain can end in.
func (e *Experiment) chainOrder() []int {
	code, plain := e.Link().Mother().(*polar.Code)
	if !plain || code.CRC().Bits > 0 {
		return nil
	}
	infoSet := code.Description().InfoSet
	_, ranked, err := e.config.Design(len(infoSet))
	if err != nil { // as for a weight file, which keeps no ranking; that of 5G is the likeliest
		ranked, _ = polar.Order(polar.Construction5G, code.Length(), 1)
	}
	var order []int
	for _, position := range ranked {
		if bit, found := slices.BinarySearch(infoSet, position); found {
			order = append(order, bit)
		}
	}
	if len(order) != len(infoSet) {
		return nil
	}
	return order
}

// A file that states neither is read as the manual says, unless its numbers show that to be wrong.

// evidenceSymbols is how many values are looked at for that.
const evidenceSymbols = 1 << 17

// aligned returns the first values of frames, each times the symbol ±1 that was sent, or nil if
// the link sends no such symbols.
func aligned(link polar.Link, values, messages []float32) []float64 {
	n, k := link.Length(), link.MessageLength()
	frames := min(len(messages)/k, evidenceSymbols/n)
	bits, codewords := make([]uint8, frames*k), make([]uint8, frames*n)
	for i := range bits {
		bits[i] = uint8(messages[i])
	}
	if link.Channel != nil || link.Encode(codewords, bits) != nil {
		return nil
	}
	products := make([]float64, len(codewords))
	for i, bit := range codewords {
		products[i] = float64(values[i]) * float64(1-2*int(bit))
	}
	return products
}

// average returns the mean of f over values, and its standard error.
func average(values []float64, f func(float64) float64) (mean, deviation float64) {
	var sum, squares float64
	for _, value := range values {
		x := f(value)
		sum, squares = sum+x, squares+float64(x*x)
	}
	count := float64(len(values))
	mean = sum / count
	return mean, math.Sqrt(max(0, squares/count-float64(mean*mean)) / count)
}

// checkUnit refuses aligned values that are clearly not of their supposed unit, and fit the other.
// Received values have a mean of 1. LLRs at any noise level have E[t] = E[t²], where t = tanh(LLR/2).
func checkUnit(values []float64, received bool) error {
	misfit := func(f func(float64) float64) float64 {
		mean, deviation := average(values, f)
		return math.Abs(mean) / (deviation + 0.003)
	}
	supposed := misfit(func(y float64) float64 { return y - 1 })
	other := misfit(func(llr float64) float64 {
		t := 1 - 2/(strictmath.Exp(llr)+1)
		return t * (1 - t)
	})
	if !received {
		supposed, other = other, supposed
	}
	if len(values) >= 256 && supposed > 6 && other < 4 {
		return fmt.Errorf("it does not state the unit of inputs, which would be read as %s here, but they look like %s; "+
			"write it again with polarforge dataset, or name that array %[2]s", provenance.Unit(received), provenance.Unit(!received))
	}
	return nil
}

// checkOrder refuses targets whose codewords agree with the frames clearly better in a chain's order.
func (e *Experiment) checkOrder(values, targets []float32) error {
	order := e.chainOrder()
	if order == nil {
		return nil
	}
	targets = targets[:min(len(targets), evidenceSymbols/e.Link().Length()*len(order))]
	gains, plain := aligned(e.Link(), values, inMessageOrder(targets, order)), aligned(e.Link(), values, targets)
	for i := range gains {
		gains[i] = math.Copysign(1, gains[i]) - math.Copysign(1, plain[i])
	}
	if mean, deviation := average(gains, func(gain float64) float64 { return gain }); mean > 6*deviation {
		return fmt.Errorf("it does not state the order of targets, and they fit the frames only as a chain's outputs, most reliable bit first; "+
			"write it again with polarforge dataset, or add the array %s: %v", orderArray, order)
	}
	return nil
}

// doubtFrames returns a sentence without its subject if frames can hardly be soft values of their messages, and else "".
func doubtFrames(link polar.Link, frames inference.Frames) string {
	width, k, c := frames.Width(link), link.MessageLength(), link.ChannelInUse()
	count := min(len(frames.Sent)/k, max(1, evidenceSymbols/width))
	values, bits := frames.Values[:count*width], make([]uint8, count*link.Length())
	// Where a channel has memory, a sample need not follow the symbol of its own time.
	if link.Encode(bits, frames.Sent[:count*k]) != nil || !slices.Contains(bits, 1) || frames.Received && !c.Traits().Memoryless {
		return ""
	}
	if doubt := transcode.NotSoft(values); doubt != "" {
		return doubt
	}
	symbols := make([]float32, len(values))
	if !frames.Received || c.Traits().BitsPerSymbol == 1 {
		for i, bit := range bits[:min(len(bits), len(symbols))] {
			symbols[i] = 1 - 2*float32(bit)
		}
	} else if c.Symbols(symbols, bits) != nil {
		return ""
	}
	var agreements []float64
	for i, value := range values {
		if value != 0 { // which is an erasure
			agreements = append(agreements, math.Copysign(1, float64(value*symbols[i])))
		}
	}
	mean, deviation := average(agreements, func(x float64) float64 { return x })
	switch share := 50 * (1 + mean); {
	case len(agreements) >= 32 && mean < -0.1 && mean < -5*deviation:
		return fmt.Sprintf("has the opposite sign: only %.0f%% of its values agree with their messages' codewords; %s", share, transcode.SignRule)
	case len(agreements) >= 32 && math.Abs(mean)+float64(3*deviation) < 0.1:
		return fmt.Sprintf("agrees with its messages' codewords in %.0f%% of its values, as chance would; "+
			"see whether its frames are of this code, with this information set and this order of the bits", share)
	}
	return ""
}
