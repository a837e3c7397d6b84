package trellis

import (
	"cmp"
	"math"
	"slices"
)

// Findings is a Gaussian in an engineer's terms, in the units of the capture.
type Findings struct {
	Taps        []float64 `json:"taps"` // the linear response to the symbols ±1, gain and sign included
	Offset      float64   `json:"offset"`
	Distortion  float64   `json:"distortion"`  // the share of the signal's power that the taps do not explain
	Correlation float64   `json:"correlation"` // of neighbouring noise values
	Noise       []Mode    `json:"noise"`       // quietest first
}

// Mode is one level of the noise.
type Mode struct {
	Deviation float64 `json:"deviation"`
	Share     float64 `json:"share"` // of the time
	Run       float64 `json:"run"`   // the mean number of samples for which it lasts; 0 if it is the only one
}

// Describe returns what the model says about the channel.
func (g *Gaussian) Describe() Findings {
	f := Findings{Correlation: g.Feedback}
	var mean, power, linear, tap float64
	for _, m := range g.Means {
		mean, power = mean+m/float64(len(g.Means)), power+m*m/float64(len(g.Means))
	}
	for delay := range g.Memory + 1 {
		response := 0.0
		for pattern, m := range g.Means {
			response += m * float64(1-2*(pattern>>(g.Memory-delay)&1)) / float64(len(g.Means))
		}
		linear += float64(response * response)
		tap = response + float64(g.Feedback*tap) // the feedback carries the signal on, as it does the noise
		f.Taps = append(f.Taps, g.Gain*tap)
	}
	f.Offset = g.Offset + g.Gain*mean/(1-g.Feedback)
	if signal := power - float64(mean*mean); signal > 0 {
		f.Distortion = max(0, 1-linear/signal)
	}
	for mode, share := range g.stationary() {
		noise := Mode{Deviation: math.Abs(g.Gain) * math.Sqrt(g.Variances[mode]/(1-float64(g.Feedback*g.Feedback))), Share: share}
		if leave := 1 - g.Transitions[mode*g.Modes+mode]; g.Modes > 1 && leave > 0 {
			noise.Run = 1 / leave
		}
		f.Noise = append(f.Noise, noise)
	}
	slices.SortFunc(f.Noise, func(a, b Mode) int { return cmp.Compare(a.Deviation, b.Deviation) })
	return f
}

// stationary returns the share of the time that each mode takes in the long run.
func (g *Gaussian) stationary() []float64 {
	power := slices.Clone(g.Transitions)
	for range 30 {
		square := make([]float64, len(power))
		for i := range square {
			for via := range g.Modes {
				square[i] += float64(power[i/g.Modes*g.Modes+via] * power[via*g.Modes+i%g.Modes])
			}
		}
		normalise(power, square, g.Modes, 0)
	}
	return power[:g.Modes]
}
