package trellis

import (
	"math"
	"slices"

	"github.com/polarforge/polarforge/internal/strictmath"
)

const (
	// UsualIterations is enough for nearly every fit.
	UsualIterations = 30

	settled       = 2e-5 // the gain in log-likelihood for each sample at which the iterations end
	leastVariance = 1e-6 // of scaled samples; a capture without noise would make it 0
	deepest       = 200  // the most that the log of a density lies below its peak, so that none is 0
)

// FitGaussian fits a model of the given size to a capture, by expectation-maximisation. The bits are
// known; hidden are the modes, and the bits that came before each frame. It ends after so many iterations,
// or once they gain nothing. watch, unless it is nil, sees the model after each.
func FitGaussian(c Capture, shape Shape, iterations int, watch func(*Gaussian)) *Gaussian {
	f := &fitter{Gaussian: NewGaussian(shape), capture: c, y: make([]float32, len(c.Samples))}
	f.Scaling = c.Scaling()
	f.Apply(f.y, c.Samples)
	f.prepare()
	f.start()
	for iteration, before := 0, math.Inf(-1); iteration < iterations; iteration++ {
		likelihood := f.expect() / float64(len(f.y))
		if f.maximise(); watch != nil {
			watch(f.Gaussian)
		}
		if math.Abs(likelihood-before) < settled {
			break
		}
		before = likelihood
	}
	return f.Gaussian
}

// moments are weighted sums over samples y and their predecessors z.
type moments struct{ count, y, z, yy, yz, zz float64 }

func (m *moments) add(weight, y, z float64) {
	wy, wz := float64(weight*y), float64(weight*z)
	m.count, m.y, m.z, m.yy, m.yz, m.zz = m.count+weight, m.y+wy, m.z+wz, m.yy+float64(wy*y), m.yz+float64(wy*z), m.zz+float64(wz*z)
}

func (m *moments) merge(o moments, w float64) {
	*m = moments{
		m.count + float64(w*o.count), m.y + float64(w*o.y), m.z + float64(w*o.z),
		m.yy + float64(w*o.yy), m.yz + float64(w*o.yz), m.zz + float64(w*o.zz),
	}
}

// squares returns the sum of (y − mean − feedback·z)².
func (m *moments) squares(mean, feedback float64) float64 {
	return max(0, m.yy-float64(2*feedback*m.yz)+float64(feedback*feedback*m.zz)-float64(2*mean*(m.y-float64(feedback*m.z)))+float64(mean*mean*m.count))
}

// fitter is the state of one fit.
//
// At time t, the oldest Memory − t bits of the past came before the frame. A guess is a value of those,
// so a frame's first times have several guesses and the others one.
type fitter struct {
	*Gaussian
	capture Capture
	y       []float32 // scaled

	// What expect found.
	later, first []moments // [pattern][mode]
	moves        []float64 // [mode before][mode after]
	starts       []float64 // by state

	// One frame.
	offsets           []int     // of each time, in the three below
	forward, backward []float64 // [time][guess][mode]
	densities         []float64 // of each time's sample, over the total of its forward step
	patterns          []int     // by time, with zeros for the guess
}

func (f *fitter) guesses(t int) int { return 1 << max(0, f.Memory-t) }

func (f *fitter) prepare() {
	f.later, f.first = make([]moments, f.Patterns()*f.Modes), make([]moments, f.Patterns()*f.Modes)
	f.moves, f.starts, f.patterns = make([]float64, f.Modes*f.Modes), make([]float64, f.States()), make([]int, f.capture.N)
	f.offsets = []int{0}
	for t := range f.capture.N + 1 {
		f.offsets = append(f.offsets, f.offsets[t]+f.guesses(t)*f.Modes)
	}
	size := f.offsets[f.capture.N+1]
	f.forward, f.backward, f.densities = make([]float64, size), make([]float64, size), make([]float64, size)
}

// start takes the means from least squares, spreads the variances around the residual's, and makes modes last.
func (f *fitter) start() {
	for frame := range f.capture.Frames() {
		y, pattern := f.y[frame*f.capture.N:], 0
		for t, bit := range f.capture.Bits[frame*f.capture.N:][:f.capture.N] {
			if pattern = f.Next(pattern, bit); t > 0 {
				f.later[pattern*f.Modes].add(1, float64(y[t]), float64(y[t-1]))
			}
		}
	}
	for mode := range f.Variances {
		f.Variances[mode] = 1
	}
	f.regress()
	squares, count := f.residual(0)
	for mode := range f.Variances {
		f.Variances[mode] = max(leastVariance, squares/max(1, count)) * strictmath.Pow(2, float64(2*mode-f.Modes+1))
		for after := range f.Modes {
			f.Transitions[mode*f.Modes+after] = 0.1 / float64(max(1, f.Modes-1))
		}
		f.Transitions[mode*f.Modes+mode] = 0.9
	}
	normalise(f.Transitions, f.Transitions, f.Modes, 0)
	normalise(f.Start, f.Start, len(f.Start), 1)
}

// expect gathers the moments that the present model expects, and returns the capture's log-likelihood.
func (f *fitter) expect() (logLikelihood float64) {
	clear(f.later)
	clear(f.first)
	clear(f.moves)
	clear(f.starts)
	for frame := range f.capture.Frames() {
		y := f.y[frame*f.capture.N:][:f.capture.N]
		logLikelihood += f.runForward(y, f.capture.Bits[frame*f.capture.N:])
		f.runBackward(y)
	}
	return logLikelihood
}

func (f *fitter) runForward(y []float32, bits []uint8) (logLikelihood float64) {
	modes, pattern := f.Modes, 0
	clear(f.forward)
	copy(f.forward, f.Start)
	var precisions, heights [MaxModes]float64
	product := 1.0 // of the totals that are not yet in logLikelihood
	for t := range y {
		pattern = f.Next(pattern, bits[t])
		f.patterns[t] = pattern
		residual, spread := float64(y[t])-f.FirstShift, f.FirstSpread
		if t > 0 {
			residual, spread = float64(y[t])-float64(f.Feedback*float64(y[t-1])), 1
		}
		if t <= 1 {
			for mode, variance := range f.Variances {
				precisions[mode], heights[mode] = 1/(2*spread*variance), 1/math.Sqrt(spread*variance)
			}
		}
		now, next := f.forward[f.offsets[t]:f.offsets[t+1]], f.forward[f.offsets[t+1]:f.offsets[t+2]]
		densities, total := f.densities[f.offsets[t]:f.offsets[t+1]], 0.0
		// A glitch is far out for every mode. Lifting all its densities alike keeps the widest mode the likeliest.
		nearest := math.Inf(1)
		for guess := range f.guesses(t) {
			nearest = min(nearest, math.Abs(residual-f.Means[pattern|guess]))
		}
		lift := max(0, float64(slices.Min(precisions[:modes])*nearest*nearest)-deepest/2)
		logLikelihood -= lift
		for guess := range f.guesses(t) {
			distance := residual - f.Means[pattern|guess]
			for after := range modes {
				density, arriving := heights[after]*strictmath.Exp(-min(deepest, float64(precisions[after]*distance*distance)-lift)), 0.0
				for before := range modes {
					arriving += float64(now[guess*modes+before] * f.Transitions[before*modes+after])
				}
				densities[guess*modes+after] = density
				next[guess>>1*modes+after] += float64(arriving * density)
				total += float64(arriving * density)
			}
		}
		scale(next, 1/total)
		scale(densities, 1/total)
		if product *= total; product < 1e-100 || product > 1e100 {
			logLikelihood, product = logLikelihood+strictmath.Log(product), 1
		}
	}
	return logLikelihood + strictmath.Log(product)
}

func (f *fitter) runBackward(y []float32) {
	modes := f.Modes
	clear(f.backward)
	for i := f.offsets[len(y)]; i < len(f.backward); i++ {
		f.backward[i] = 1
	}
	for t := len(y) - 1; t >= 0; t-- {
		forward, densities := f.forward[f.offsets[t]:], f.densities[f.offsets[t]:]
		now, next := f.backward[f.offsets[t]:], f.backward[f.offsets[t+1]:]
		sums, previous := f.first, 0.0
		if t > 0 {
			sums, previous = f.later, float64(y[t-1])
		}
		for guess := range f.guesses(t) {
			for after := range modes {
				onward, posterior := densities[guess*modes+after]*next[guess>>1*modes+after], 0.0
				for before := range modes {
					step := float64(f.Transitions[before*modes+after] * onward)
					move := float64(forward[guess*modes+before] * step)
					now[guess*modes+before] += step
					f.moves[before*modes+after] += move
					posterior += move
				}
				sums[(f.patterns[t]|guess)*modes+after].add(posterior, float64(y[t]), previous)
			}
		}
	}
	for state := range f.starts {
		f.starts[state] += float64(f.forward[state] * f.backward[state])
	}
}

// maximise sets the model to the one that fits the moments best, with one pseudo-count in each estimate.
func (f *fitter) maximise() {
	f.regress()
	var logSum, total float64
	for mode, variance := range f.Variances {
		_, count := f.residual(mode)
		logSum, total = logSum+float64((count+1)*strictmath.Log(variance)), total+count+1
	}
	for mode := range f.Variances {
		squares, count := f.residual(mode)
		f.Variances[mode] = max(leastVariance, (squares+strictmath.Exp(logSum/total))/(count+1))
	}
	normalise(f.Transitions, f.moves, f.Modes, 1)
	normalise(f.Start, f.starts, len(f.Start), 1/float64(len(f.Start)))

	var shift, weight, squares float64
	for i, m := range f.first {
		shift += (m.y - float64(m.count*f.Means[i/f.Modes])) / f.Variances[i%f.Modes]
		weight += m.count / f.Variances[i%f.Modes]
	}
	f.FirstShift = shift / weight
	for i, m := range f.first {
		squares += m.squares(f.Means[i/f.Modes]+f.FirstShift, 0) / f.Variances[i%f.Modes]
	}
	const doubt = 4 // pseudo-counts, since a frame has only one first sample
	f.FirstSpread = (squares + doubt) / (float64(f.capture.Frames()-1) + doubt)
}

// regress sets the means and the feedback by least squares, with each mode weighted by its precision.
func (f *fitter) regress() {
	pooled := make([]moments, f.Patterns())
	for i, m := range f.later {
		pooled[i/f.Modes].merge(m, slices.Min(f.Variances)/f.Variances[i%f.Modes])
	}
	const ridge = 1e-6 // for patterns that never came, and for predecessors that tell nothing new
	covariance, variance := 0.0, ridge*float64(len(f.y))
	for i := range pooled {
		m := &pooled[i]
		m.count += ridge
		covariance, variance = covariance+m.yz-m.y*m.z/m.count, variance+m.zz-m.z*m.z/m.count
	}
	f.Feedback = max(-0.999, min(0.999, covariance/variance))
	for pattern, m := range pooled {
		f.Means[pattern] = (m.y - float64(f.Feedback*m.z)) / m.count
	}
}

// residual returns the sum of a mode's squared residuals, and their number.
func (f *fitter) residual(mode int) (squares, count float64) {
	for pattern, mean := range f.Means {
		m := &f.later[pattern*f.Modes+mode]
		squares, count = squares+m.squares(mean, f.Feedback), count+m.count
	}
	return squares, count
}

func scale(values []float64, factor float64) {
	for i := range values {
		values[i] *= factor
	}
}

// normalise turns rows of counts, each with a pseudo-count added, into probabilities.
func normalise(probabilities, counts []float64, width int, pseudoCount float64) {
	for first := 0; first < len(counts); first += width {
		total := 0.0
		for i := first; i < first+width; i++ {
			probabilities[i] = counts[i] + pseudoCount
			total += probabilities[i]
		}
		scale(probabilities[first:first+width], 1/total)
	}
}
