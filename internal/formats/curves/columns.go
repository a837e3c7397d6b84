package curves

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/polarforge/polarforge/internal/formats/text"
)

// role is what a column is for.
type role int

const (
	ignored role = iota
	noiseColumn
	rateColumn
	nameColumn
	seedColumn
	settingColumn // it may tell curves apart
)

type column struct {
	header   string
	role     role
	quantity string // of noise or a rate
	curve    string // of a rate, if the header names it
}

// The spellings of headers, as squash leaves them.
var (
	noiseNames = map[string]string{
		"ebn0": EbN0, "ebno": EbN0, "ebovern0": EbN0, "esn0": EsN0, "esno": EsN0, "snr": SomeNoise, "x": SomeNoise,
		"probability": Probability, "p": Probability, "ep": Probability, "epsilon": Probability, "ε": Probability,
		"crossoverprobability": Probability, "erasureprobability": Probability,
	}
	rateNames = map[string]string{
		"ber": BER, "biterrorrate": BER, "bermedian": BER, "y": SomeRate, "errorrate": SomeRate,
		"fer": FER, "bler": FER, "wer": FER, "per": FER, "frameerrorrate": FER, "blockerrorrate": FER, "worderrorrate": FER, "fermedian": FER,
	}
	curveNames = []string{"decoder", "name", "label", "curve", "legend", "series", "algorithm", "method"}
	indexNames = []string{"", "index", "unnamed0", "id", "no", "row"}

	unit     = regexp.MustCompile(`(.)(indb|db)$`)
	rateWord = regexp.MustCompile(`(?i)(^|[\s_(\[:-])(ber|fer|bler)($|[\s_)\]:-])`)
	counted  = regexp.MustCompile(`frames|errors|^(fra|be|fe|bits|stop|run|seeds)$|^(fer|ber)(low|high|min|max)$|^mean|^(floor|codeword)`)
)

// squash keeps the letters and digits of a header, in lower case and without its unit.
func squash(header string) string {
	letters := strings.Map(func(r rune) rune {
		switch {
		case r == '₀':
			return '0'
		case unicode.IsLetter(r) || unicode.IsDigit(r):
			return unicode.ToLower(r)
		}
		return -1
	}, header)
	return unit.ReplaceAllString(letters, "$1")
}

// parseHeader returns nil if the cells are no header: they must name the noise, and something besides.
func parseHeader(cells []string) []column {
	if len(cells) < 2 || len(cells) > maxColumns || !slices.ContainsFunc(cells, func(cell string) bool { return noiseNames[squash(cell)] != "" }) {
		return nil
	}
	plainRates := slices.ContainsFunc(cells, func(cell string) bool { return rateNames[squash(cell)] != "" })
	namedRates := slices.ContainsFunc(cells, rateWord.MatchString)
	columns := make([]column, len(cells))
	for i, cell := range cells {
		c, name := column{header: cell}, squash(cell)
		switch word := rateWord.FindStringSubmatch(cell); {
		case noiseNames[name] != "":
			c.role, c.quantity = noiseColumn, noiseNames[name]
		case rateNames[name] != "":
			c.role, c.quantity = rateColumn, rateNames[name]
		case slices.Contains(curveNames, name):
			c.role = nameColumn
		case name == "seed":
			c.role = seedColumn
		case slices.Contains(indexNames, name) || counted.MatchString(name) || text.HeadsRemarks(cell):
		case plainRates || namedRates && word == nil:
			c.role = settingColumn
		case word != nil:
			c.role, c.quantity, c.curve = rateColumn, rateNames[squash(word[2])], strings.Trim(strings.Replace(cell, word[0], " ", 1), " _:-()[]")
		default:
			c.role, c.quantity, c.curve = rateColumn, SomeRate, cell
		}
		columns[i] = c
	}
	return columns
}

// repeatedColumn returns the header of a column that holds what an earlier one does, or "".
func (t *table) repeatedColumn() string {
	seen := map[[2]string]bool{}
	for _, c := range t.columns {
		key := [2]string{c.quantity, c.curve}
		if c.quantity != "" && seen[key] {
			return c.header
		}
		seen[key] = true
	}
	return ""
}
