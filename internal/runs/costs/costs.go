// Package costs finds what decoders cost in arithmetic, memory and time, beside their error rates at one point.
package costs

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/cost"
	"github.com/polarforge/polarforge/internal/formats/csource"
	"github.com/polarforge/polarforge/internal/random"
	"github.com/polarforge/polarforge/polar"
)

// Row is one decoder. What is not known of it is nil.
type Row struct {
	Name string `json:"decoder"`
	Spec string `json:"spec"`

	Frames      int64    `json:"frames"`
	FrameErrors *int64   `json:"frame_errors"` // nil for a model that is not trained
	FER         *float64 `json:"fer"`
	BER         *float64 `json:"ber"`

	// For a frame, after the front end.
	Operations     *Operations `json:"operations"` // the mean
	MostOperations *Operations `json:"most_operations"`
	WeightBytes    int64       `json:"weight_bytes"`
	WorkingBytes   *int64      `json:"working_bytes"` // of the exported C

	// Of the Go decoder with its front end, on one thread.
	MeanLatency float64 `json:"mean_latency_us"`
	TailLatency float64 `json:"p999_latency_us"`
	Throughput  float64 `json:"frames_per_second"`

	Best bool `json:"best_trade_off"` // no other has both fewer frame errors and less cost
}

// Operations is a count with its total.
type Operations struct {
	cost.Operations
	Total float64 `json:"total"`
}

// Trial is the frames that all decoders are measured on.
type Trial struct {
	Link     polar.Link
	Point    float64
	Seed     uint64
	Captured *inference.Frames // in place of simulated ones
	Frames   int64             // how many to decode; 0 for as many as give enoughErrors, or take patience
}

const (
	enoughErrors = 1000
	patience     = 2 * time.Second

	// Latency is taken over mostTimed frames, or if those would outlast patience, over as few as leastTimed.
	// A decoder so slow that even those outlast longestTiming gets fewer.
	mostTimed, leastTimed = 20000, 1000
	longestTiming         = 10 * time.Second
)

// block returns the frames from first on, at most so many. Captured ones may run out.
func (t *Trial) block(traffic *polar.Traffic, first, count int64) inference.Frames {
	level := t.Link.Sigma(t.Point)
	if t.Captured == nil {
		t.Link.Send(traffic, int(count), uint64(random.New(t.Seed, random.Evaluation).Named("cost").At(first)), level)
		return inference.Frames{Values: traffic.Received, Received: true, Sigma: level, Sent: traffic.Messages}
	}
	frames := t.slice(*t.Captured, first, count)
	frames.Sigma = level
	return frames
}

func (t *Trial) slice(frames inference.Frames, first, count int64) inference.Frames {
	width, k := int64(frames.Width(t.Link)), int64(t.Link.MessageLength())
	end := min(first+count, t.length(frames))
	frames.Values, frames.Sent = frames.Values[first*width:end*width], frames.Sent[first*k:end*k]
	return frames
}

func (t *Trial) length(frames inference.Frames) int64 {
	return int64(len(frames.Sent) / t.Link.MessageLength())
}

func (t *Trial) blockFrames() int64 { return int64(max(16, min(1024, 1<<17/t.Link.Length()))) }

// Measure returns a decoder's row, but for its name.
func (t *Trial) Measure(ctx context.Context, model *inference.Model) (row Row, err error) {
	if model, err = model.Calibrated(); err != nil {
		return row, err
	}
	decoder, err := model.Decoder()
	if err != nil {
		return row, err
	}
	row.Spec = model.Spec.String()
	attempts, err := t.decode(ctx, &row, decoder)
	if err == nil {
		err = t.time(ctx, &row, decoder)
	}
	if err == nil {
		err = t.count(&row, model, attempts)
	}
	t.weigh(&row, model)
	return row, err
}

// decode finds the error rates and the throughput, and returns the mean attempts of a frame.
func (t *Trial) decode(ctx context.Context, row *Row, decoder *inference.Decoder) (float64, error) {
	var traffic polar.Traffic
	var frameErrors, bitErrors, attempts int64
	var spent time.Duration
	k, result := t.Link.MessageLength(), inference.Result{Want: inference.Attempts}
	if err := decoder.Decode(&result, t.block(&traffic, 0, t.blockFrames())); err != nil { // which warms it
		return 0, err
	}
	for start := time.Now(); row.Frames < t.Frames || t.Frames == 0 && frameErrors < enoughErrors && time.Since(start) < patience; {
		frames := t.block(&traffic, row.Frames, t.blockFrames())
		if t.Frames > 0 {
			frames = t.slice(frames, 0, t.Frames-row.Frames)
		}
		if len(frames.Values) == 0 {
			break
		}
		began := time.Now()
		if err := cmp.Or(decoder.Decode(&result, frames), ctx.Err()); err != nil {
			return 0, err
		}
		spent += time.Since(began)
		for frame, taken := range result.Attempts {
			before := bitErrors
			for i, bit := range frames.Sent[frame*k:][:k] {
				bitErrors += int64(bit ^ result.Messages[frame*k+i])
			}
			frameErrors, attempts = frameErrors+min(1, bitErrors-before), attempts+int64(taken)
		}
		row.Frames += t.length(frames)
	}
	frames := float64(row.Frames)
	row.FrameErrors, row.FER, row.BER = &frameErrors, new(float64(frameErrors)/frames), new(float64(bitErrors)/frames/float64(k))
	row.Throughput = frames / max(spent, time.Nanosecond).Seconds()
	return float64(attempts) / frames, nil
}

// time finds the latency of calls with one frame.
func (t *Trial) time(ctx context.Context, row *Row, decoder *inference.Decoder) error {
	var traffic polar.Traffic
	var result inference.Result
	var frames inference.Frames
	var total time.Duration
	times, next := make([]time.Duration, 0, mostTimed), int64(0)
	for len(times) < mostTimed && total < longestTiming && (len(times) < leastTimed || total < patience) {
		if next == t.length(frames) {
			first := int64(len(times))
			if t.Captured != nil {
				first %= t.length(*t.Captured)
			}
			frames, next = t.block(&traffic, first, t.blockFrames()), 0
		}
		frame, began := t.slice(frames, next, 1), time.Now()
		err := decoder.Decode(&result, frame)
		times, next = append(times, time.Since(began)), next+1
		if total += times[len(times)-1]; err != nil || ctx.Err() != nil {
			return cmp.Or(err, ctx.Err())
		}
	}
	slices.Sort(times)
	row.MeanLatency = total.Seconds() * 1e6 / float64(len(times))
	row.TailLatency = times[(len(times)*999+999)/1000-1].Seconds() * 1e6
	return nil
}

// count asks the decoder's family for its operations.
func (t *Trial) count(row *Row, model *inference.Model, attempts float64) error {
	algorithm, err := model.Algorithm()
	counter, counts := algorithm.(cost.Counter)
	if !counts {
		return err
	}
	frames := t.block(new(polar.Traffic), 0, min(row.Frames, 16*t.blockFrames()))
	rows, err := model.Receive(frames)
	if err != nil {
		return err
	}
	inner, _ := model.Inner()
	segments := float64(len(rows.Values)/inner.Link.Samples()) / float64(t.length(frames))
	mean, worst := counter.Operations(inner.Link, cost.Sample{Values: rows.Values, Sigma: frames.Sigma, Attempts: attempts / segments})
	mean, worst = mean.Times(segments), worst.Times(segments)
	row.Operations, row.MostOperations = &Operations{mean, mean.Total()}, &Operations{worst, worst.Total()}
	return nil
}

// weigh takes the bytes from the decoder's C, or without one, those of its tensors.
func (t *Trial) weigh(row *Row, model *inference.Model) {
	if unit, err := csource.New(model, csource.Options{Point: &t.Point}); err == nil {
		row.WorkingBytes = new(int64)
		row.WeightBytes, *row.WorkingBytes = unit.Bytes()
		return
	}
	for _, tensor := range model.Tensors {
		row.WeightBytes += 4 * int64(len(tensor.Data))
	}
}
