package config

import (
	"math"
	"slices"
	"strconv"

	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/internal/strictmath"
	"github.com/polarforge/polarforge/polar"
)

// The keys that give a section's points, which are also the columns of results.
const (
	EbN0Key        = "ebn0_db"
	EsN0Key        = "esn0_db"
	ProbabilityKey = "probability"
)

// pointKeys returns the three ways to give the points of the train or the evaluate section.
func pointKeys(section string) []string {
	return []string{section + "." + EbN0Key, section + "." + EsN0Key, section + "." + ProbabilityKey}
}

// GivesPoints reports whether the user wrote the points of the train or the evaluate section, in any way.
func (e *Experiment) GivesPoints(section string) bool {
	return slices.ContainsFunc(pointKeys(section), e.layers.given)
}

// Axis returns the key that the points of the evaluation are given by.
func (e *Experiment) Axis() string { return axisOf(e.Evaluate.EsN0, e.Evaluate.Probability) }

func axisOf(esn0, probability []float64) string {
	switch {
	case probability != nil:
		return ProbabilityKey
	case esn0 != nil:
		return EsN0Key
	}
	return EbN0Key
}

// Point turns a value of one of the three keys into a point of the link: an Eb/N0 or a probability.
func Point(link polar.Link, key string, value float64) (float64, error) {
	switch probable := key == ProbabilityKey; {
	case probable && !link.ByProbability():
		return 0, keys.Errorf(key, "does not suit the channel %s; give its Eb/N0 or its Es/N0", link.ChannelInUse())
	case !probable && link.ByProbability():
		return 0, keys.Errorf(key, "does not suit the channel %s, which has no noise in dB; give its probability", link.ChannelInUse())
	case probable && !(value >= 1e-6 && value <= 1 && link.Factor(value) > 0):
		return 0, keys.Errorf(key, "%g is out of range; give 1e-6 to 1, and on bsc less than 0.5", value)
	case key == EsN0Key:
		return rounded(value - link.SymbolGain()), nil
	}
	return value, nil
}

// rounded makes 0.1 + 0.2 the point 0.3, and −0 the point 0.
func rounded(point float64) float64 { return math.Round(point*1e6)/1e6 + 0 }

// resolvePoints leaves the link's points in ebn0, however a section gave them.
func (e *Experiment) resolvePoints(section string, link polar.Link, ebn0, esn0, probability *[]float64) error {
	if link.ByProbability() && !e.GivesPoints(section) && *probability == nil {
		for _, point := range *ebn0 {
			*probability = append(*probability, comparableProbability(link, point))
		}
		*probability = slices.Compact(slices.Sorted(slices.Values(*probability)))
	}
	key := axisOf(*esn0, *probability)
	given := map[string][]float64{EbN0Key: *ebn0, EsN0Key: *esn0, ProbabilityKey: *probability}[key]
	if len(given) == 0 && key != EbN0Key {
		return keys.Errorf(section+"."+key, "is empty; give a number or a list")
	}
	points := make([]float64, len(given))
	for i, value := range given {
		var err error
		if points[i], err = Point(link, key, value); err != nil {
			return keys.Within(section, err)
		}
	}
	*ebn0 = points
	return nil
}

// comparableProbability stands in for a default that is in dB: the error rate of hard decisions at that Eb/N0,
// or for erasures the channel's Bhattacharyya parameter. It has two digits.
func comparableProbability(link polar.Link, ebn0 float64) float64 {
	esn0 := link.EnergyRate() * strictmath.Pow(10, ebn0/10)
	probability := min(0.45, strictmath.Erfc(math.Sqrt(esn0))/2)
	if link.Channel.Spec().Type == "bec" {
		probability = strictmath.Exp(-esn0)
	}
	probability, _ = strconv.ParseFloat(strconv.FormatFloat(probability, 'g', 2, 64), 64)
	return max(1e-5, rounded(probability))
}

// withoutConverted drops a section's ebn0_db where it only follows from another key.
func withoutConverted(section keys.Map) keys.Map {
	converted := slices.ContainsFunc(section, func(entry keys.Entry) bool { return entry.Key == EsN0Key || entry.Key == ProbabilityKey })
	return slices.DeleteFunc(section, func(entry keys.Entry) bool { return converted && entry.Key == EbN0Key })
}
