package familytest

import (
	"math"
	"slices"
	"testing"

	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/runs/planner"
	"github.com/polarforge/polarforge/internal/testkit/finished"
)

// CheckGraph checks that a finished run's graphs, on their trained weights, agree with the decoder that
// it exported. It is for families whose graph maps a frame to a logit for each message bit. Those logits
// must be the negatives of the decoder's soft outputs, or where it has none, give its decisions.
func CheckGraph(t *testing.T, dir string) {
	t.Helper()
	r := finished.Open(t, dir)
	for i, stage := range r.Stages {
		model, column := r.Exported(t, ""), func(bit int) int { return bit }
		switch {
		case len(r.Train.Chain) > 0: // whose graphs have their outputs in order of reliability
			_, order, err := r.Design(r.Code.K)
			must(t, err)
			model = r.Exported(t, planner.ChainStage(r.Train.Chain[i%len(r.Train.Chain)]))
			column = func(bit int) int { return slices.Index(order, model.Link.ChannelCode().Description().InfoSet[bit]) }
		case (i+1)%(len(r.Stages)/len(model.Sets())) != 0: // a later stage trains these weights further
			continue
		}
		model, err := model.Sets()[i*len(model.Sets())/len(r.Stages)].Inner() // whose frames the graph reads
		must(t, err)
		decoder, err := model.Decoder()
		must(t, err)
		inputs, logits := r.Predict(t, i)
		result := decoders.Result{Want: decoder.Gives() & decoders.Soft}
		must(t, decoder.Decode(&result, decoders.Frames{Values: inputs, Received: planner.ReadsReceived(model)}))

		k, width := model.Link.MessageLength(), len(logits)/finished.Frames
		if width < k {
			t.Fatalf("stage %s gives %d values for a frame, not a logit for each of k = %d bits; use CheckTraining and CheckDecoder", stage.Name, width, k)
		}
		for j, bit := range result.Messages {
			logit := logits[j/k*width+column(j%k)]
			if result.Want != 0 {
				finished.Near(t, stage.Name, j, logit, -result.Soft[j])
			} else if (logit > 0) != (bit == 1) && math.Abs(float64(logit)) > 1e-3 {
				t.Fatalf("stage %s, output %d: the graph gives the logit %g, and the decoder the bit %d", stage.Name, j, logit, bit)
			}
		}
	}
}
