package datasets_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/internal/random"
)

// distinctValues returns samples in which no input or target occurs twice.
func distinctValues(rows, in, out int) datasets.Samples {
	values := make([]float32, rows*(in+out))
	for i := range values {
		values[i] = float32(i + 1)
	}
	return datasets.Samples{Rows: rows, Inputs: values[:rows*in], Targets: values[rows*in:]}
}

func TestFixedSetsAgreeWithGatheringRowByRow(t *testing.T) {
	key := random.New(1, random.Training).Named("main").Named("order")
	for _, test := range []struct{ rows, in, out, batch int }{
		{1000, 32, 16, 128}, {1000, 17, 1, 150}, {700, 40, 0, 1}, {30, 3, 33, 200},
	} {
		samples := distinctValues(test.rows, test.in, test.out)
		data := must(datasets.NewFixed(samples, 0.2, 1, "main"))
		held := test.rows - data.Rows()
		check := func(inputs, targets []float32, rows int, place func(row int) uint64) {
			t.Helper()
			var wantInputs, wantTargets []float32
			for row := range rows {
				sample := int(key.Permute(place(row), uint64(test.rows)))
				wantInputs = append(wantInputs, samples.Inputs[sample*test.in:][:test.in]...)
				wantTargets = append(wantTargets, samples.Targets[sample*test.out:][:test.out]...)
			}
			if !slices.Equal(inputs, wantInputs) || !slices.Equal(targets, wantTargets) {
				t.Fatalf("%+v: %d rows differ from those gathered one by one", test, rows)
			}
		}
		inputs, targets := data.Validation()
		check(inputs, targets, held, func(row int) uint64 { return uint64(row) })

		inputs, targets = make([]float32, test.batch*test.in), make([]float32, test.batch*test.out)
		steps := max(1, data.Rows()/test.batch)
		for step := range 2 * steps {
			data.Batch(inputs, targets, step)
			check(inputs, targets, test.batch, func(row int) uint64 {
				inEpoch := (step%steps*test.batch + row) % data.Rows()
				return uint64(held) + key.At(int64(step/steps)).Permute(uint64(inEpoch), uint64(data.Rows()))
			})
		}
	}
}

// BenchmarkFixedBatch gathers from sets that fit in the cache, and from sets that do not.
func BenchmarkFixedBatch(b *testing.B) {
	const batch = 512
	for _, size := range []struct{ rows, width int }{{1e3, 16}, {1e6, 16}, {1e3, 512}, {5e4, 512}} {
		b.Run(fmt.Sprintf("%d rows of %d", size.rows, size.width), func(b *testing.B) {
			data := must(datasets.NewFixed(distinctValues(size.rows, size.width, size.width/2), 0, 1, "main"))
			inputs, targets := make([]float32, batch*size.width), make([]float32, batch*size.width/2)
			for step := 0; b.Loop(); step++ {
				data.Batch(inputs, targets, step)
			}
		})
	}
}
