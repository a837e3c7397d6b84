package inference

import (
	"slices"

	"github.com/polarforge/polarforge/internal/algorithms/sc"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

type checkKey struct {
	Check string `key:"check" options:"min-sum,exact" doc:"The check node."`
}

func (c checkKey) exact() bool { return c.Check == "exact" }

func (c checkKey) needs() needs {
	if c.exact() {
		return needs{unit: llrUnit}
	}
	return needs{}
}

// scTimeSteps is the latency of SC: a step for each node below the root.
func scTimeSteps(n int) int { return 2*n - 2 }

type scSettings struct{ checkKey }

func planSC(s *scSettings, t polar.Transmitter) (*plan, error) {
	code := lanes.Of(t.ChannelCode())
	p := &plan{needs: s.needs(), gives: Verdicts, timeSteps: scTimeSteps(code.N)}
	if !code.Systematic { // the soft outputs are the decision LLRs, which are about u
		p.gives |= Soft
	}
	p.prepare = unweighted(func() engine {
		pass, payload := sc.NewPass(code, sc.Arithmetic{Exact: s.exact()}), make([]kernel.Mask, len(code.InfoSet))
		return engineFunc(func(b *batch) {
			for first, end := range lanes.Groups(b.frames) {
				pass.Load(b.rows(first, end))
				if b.soft == nil {
					code.Payload(payload, pass.Decode())
				} else {
					code.Payload(payload, pass.Flip(nil))
				}
				b.deliver(first, end, code, payload)
				b.deliverSoft(first, end, pass.LLRs)
			}
		})
	})
	return p, nil
}

type sclSettings struct {
	List     int  `key:"list" range:"1,1024" doc:"The number of paths."`
	Adaptive bool `key:"adaptive" doc:"Try SC first, and use the list only where its CRC fails."`
	checkKey
}

func planSCL(s *sclSettings, t polar.Transmitter) (*plan, error) {
	code, arithmetic := lanes.Of(t.ChannelCode()), sc.Arithmetic{Exact: s.exact()}
	if s.Adaptive && !code.HasCRC() {
		return nil, keys.Errorf("adaptive", "needs a CRC to tell when SC has failed; set code.crc")
	}
	// Beyond SC's steps, each information bit takes one to sort the paths.
	p := &plan{needs: s.needs(), gives: Verdicts, timeSteps: scTimeSteps(code.N) + len(code.InfoSet), memory: 13 * int64(code.N) * int64(s.List)}
	p.prepare = unweighted(func() engine {
		list, tree := sc.NewList(code, arithmetic, s.List), sc.NewTree(code, arithmetic)
		firstTry := newCodewordEngine(code, func(frames []float32) []kernel.Mask {
			tree.Load(frames)
			return tree.Decode()
		})
		var open []int
		return engineFunc(func(b *batch) {
			if s.Adaptive {
				b.wantsVerdicts = true
				firstTry.decode(b)
			}
			open = open[:0]
			for frame := range b.frames {
				if !s.Adaptive || !b.passed[frame] {
					open = append(open, frame)
				}
			}
			for frames := range slices.Chunk(open, list.Frames()) {
				list.Decode(b.messages, b.passed, b.values, frames)
			}
		})
	})
	return p, nil
}
