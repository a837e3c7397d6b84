package config_test

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/runs/config"
)

const base = "code: {n: 16, k: 8}\nmodel: mlp\n"

func load(text string, overrides ...string) (*config.Experiment, error) {
	return config.Load(config.File{Name: "e.yaml", Dir: "folder", Text: []byte(text)}, overrides)
}

func resolved(t *testing.T, text string, overrides ...string) string {
	t.Helper()
	e, err := load(text, overrides...)
	if err != nil {
		t.Fatal(err)
	}
	return string(e.YAML())
}

// samples is an experiment for every type of decoder, and some with awkward values.
func samples() map[string]string {
	all := map[string]string{
		"extreme numbers": base + "seed: 9007199254740991\ntrain: {steps: 1e9, clip: 1e12, optimizer: {learning_rate: 1e-12, epsilon: 2.5e-20}}\n" +
			"evaluate: {max_frames: 1e15, target: {fer: 1e-7}, ebn0_db: {from: -0.3, to: 0.3, step: 0.1}}",
		"names that look like other things": base + "name: 'no'\nevaluate: {baselines: [{type: sc, name: '1e3'}, {type: ml, name: 'null'}, {type: map, name: '010'}]}",
		"a custom code":                     "code: {n: 16, k: 2, info_set: [15, 14, 13, 11, 7], crc: {bits: 3, polynomial: 0x3}, bit_reversed: true}\nchannel: rayleigh",
		"a fixed set and a chain":           base + "train: {frames: 1000, epochs: 3, chain: [4, 8], optimizer: rmsprop, init_from: earlier}",
		"weights as baselines":              base + "evaluate: {baselines: [untrained, {weights: a/w.safetensors, iterations: 5, name: old}]}",
		"a 5G chain":                        "code: {nr: dci, k: 40, e: 108, rnti: 0x4601}\nevaluate: {esn0_db: {from: -1, to: 1}, stop_below: {fer: 1e-4}}",
		"a 5G chain on BPSK":                "code: {nr: bch}\nchannel: {modulation: bpsk, rate: 0.5}\nevaluate: {channel: rayleigh}",
		"any length":                        "code: {k: 40, e: 100, crc: 11, rate_matching: shorten}\nchannel: {modulation: 16qam, interleave: true}\nmodel: nscf\ntrain: {esn0_db: 7}",
		"probabilities":                     base + "channel: bsc\nevaluate: {channel: bec, probability: [0.1, 0.3]}",
		"a channel with memory":             "code: {n: 4, k: 2}\nchannel: {taps: [1, 0.5], adc: {bits: 3, range: 2}, interleave: [2, 0, 3, 1]}\nevaluate: {baselines: [{type: sc, front: naive}]}",
	}
	for _, kind := range inference.Types() {
		text := "code: {n: 64, k: 8, crc: 6}\nevaluate: {baselines: [" + kind.Name + "]}\n"
		if kind.Learned {
			text = "code: {n: 64, k: 8, crc: 6}\nmodel: " + kind.Name + "\n"
		}
		if kind.Joint {
			text += "source: {n: 16, p: 0.02}\n"
		}
		all[kind.Name] = text
	}
	return all
}

func TestResolvedSettingsLoadToThemselves(t *testing.T) {
	for name, text := range samples() {
		t.Run(name, func(t *testing.T) {
			if first := resolved(t, text); resolved(t, first) != first {
				t.Errorf("this:\n%s\nloads as:\n%s", first, resolved(t, first))
			}
		})
	}
}

// Python's PyYAML follows YAML 1.1, in which 1e-08 is text, no is false and 010 is eight.
func TestOlderYAMLReadsTheSameValues(t *testing.T) {
	number := regexp.MustCompile(`^-?(0|[1-9]\d*)(\.\d+(e[-+]\d+)?)?$`)
	notText := regexp.MustCompile(`^(?i:yes|no|on|off|true|false|null|~|[-+]?[\d.][\d._:]*)$`)
	var visit func(name string, node *yaml.Node)
	visit = func(name string, node *yaml.Node) {
		isNumber, bareText := node.Tag == "!!int" || node.Tag == "!!float", node.Tag == "!!str" && node.Style == 0
		if isNumber && !number.MatchString(node.Value) || bareText && notText.MatchString(node.Value) {
			t.Errorf("%s: YAML 1.1 does not read %s as %s", name, node.Value, node.Tag)
		}
		for _, child := range node.Content {
			visit(name, child)
		}
	}
	for name, text := range samples() {
		var document yaml.Node
		if err := yaml.Unmarshal([]byte(resolved(t, text)), &document); err != nil {
			t.Fatal(err)
		}
		visit(name, &document)
	}
}

func asJSON(t *testing.T, document string) (value any) {
	t.Helper()
	var tree any
	if err := yaml.Unmarshal([]byte(document), &tree); err != nil {
		t.Fatal(err)
	}
	text, err := json.Marshal(tree)
	if err != nil || json.Unmarshal(text, &value) != nil {
		t.Fatalf("%s has no JSON form: %v", document, err)
	}
	return value
}

func TestSpellingsOfOneExperiment(t *testing.T) {
	for _, c := range []struct {
		name, text string
		overrides  []string
		same       string
	}{
		{"capitals", "Code: {N: 128, K: 8, CRC: 24C}\nMODEL: MLP", nil, "code: {n: 128, k: 8, crc: 24c}\nmodel: mlp"},
		{"exponent", base + "train: {steps: 1e6}", nil, base + "train: {steps: 1000000}"},
		{"leading zero", base + "seed: 010", nil, base + "seed: 10"},
		{"hyphens and CRLF", base + "evaluate:\r\n  max-frames: 5\r\n", nil, base + "evaluate: {max_frames: 5}"},
		{"empty sections", base + "train:\nevaluate: {}\nchannel:", nil, base},
		{"a range", base + "evaluate: {ebn0_db: {from: 0, to: 0.3, step: 0.1}}", nil, base + "evaluate: {ebn0_db: [0.3, 0, 0.1, 0.2, 0]}"},
		{"merge keys", base + "evaluate: {baselines: [&a {type: scl, list: 2}, {<<: *a, list: 4}]}", nil, base + `evaluate: {baselines: ["scl,list=2", "scl,list=4"]}`},
		{"the last override wins", base + "seed: 2", []string{"seed=3", "seed=4"}, base + "seed: 4"},
		{"a section replaces a section", base + "train: {batch: 7}", []string{"train={steps: 5}"}, base + "train: {steps: 5}"},
		{"steps replace epochs", base + "train: {frames: 1000, epochs: 3}", []string{"train.steps=5"}, base + "train: {frames: 1000, steps: 5}"},
		{"epochs are whole batches", base + "train: {frames: 1000, batch: 300, epochs: 3}", nil, base + "train: {frames: 1000, batch: 300, steps: 6}"},
		{"another type drops keys", "code: {n: 16, k: 8}\nmodel: {type: mlp, hidden: 3, input: llr}", []string{"model.type=lstm"}, "code: {n: 16, k: 8}\nmodel: {type: lstm, input: llr}"},
		{"another target", base + "evaluate: {target: {ber: 0.1}}", []string{"evaluate.target.fer=0.2"}, base + "evaluate: {target: {fer: 0.2}}"},
		{"n follows from e", "code: {k: 40, e: 100}", nil, "code: {n: 128, k: 40, e: 100, rate_matching: 5g}"},
		{"5G is on QPSK", "code: {nr: bch}", nil, "code: {nr: bch, k: 32, e: 864}\nchannel: {modulation: qpsk}"},
		{"Es/N0 replaces Eb/N0", base + "evaluate: {ebn0_db: 1}", []string{"evaluate.esn0_db=2"}, base + "evaluate: {esn0_db: 2}"},
		{"the default front", base, []string{"model.front=matched"}, base},
		{"map is no default where it is no bound", base + "channel: {type: rayleigh, modulation: 16qam}", nil, base + "channel: {type: rayleigh, modulation: 16qam}\nevaluate: {baselines: sc}"},
		{"fewer frames lower the least", base + "evaluate: {min_frames: 500}", []string{"evaluate.max_frames=20"}, base + "evaluate: {min_frames: 20, max_frames: 20}"},
		{"more frames raise the most", base + "evaluate: {max_frames: 20}", []string{"evaluate.min_frames=500"}, base + "evaluate: {min_frames: 500, max_frames: 500}"},
	} {
		t.Run(c.name, func(t *testing.T) {
			if got, want := resolved(t, c.text, c.overrides...), resolved(t, c.same); got != want {
				t.Errorf("got\n%s\nwant\n%s", got, want)
			}
		})
	}
}

func TestRefusalsSayWhereAndWhat(t *testing.T) {
	for _, c := range []struct{ name, text, message string }{
		{"no code", "model: mlp", `^e.yaml: code.n: is missing`},
		{"no room for the CRC", "code:\n  n: 16\n  k: 8\n  crc: 11", `^e.yaml:3: code.k: 8 and 11 CRC bits`},
		{"a position twice", "code:\n  n: 4\n  k: 2\n  order: [3, 3, 1]", `^e.yaml:4: code.order: position 3 is listed twice`},
		{"two constructions", "code:\n  n: 4\n  construction: ga\n  info_set: [3]", `^e.yaml:4: code.info_set: cannot be given beside code.construction`},
		{"a dotted key", base + "train.steps: 5", `^e.yaml:3: "train.steps" is no key`},
		{"repeated in another case", base + "seed: 1\nSeed: 2", `^e.yaml:4: the key "seed" is repeated from line 3`},
		{"two documents", base + "---\n" + base, `^e.yaml:3: a second document`},
		{"an alias of itself", "code: &a [*a]", `^e.yaml:1: nested deeper`},
		{"a classical model", "code: {n: 4, k: 2}\nmodel: sc", `^e.yaml:2: model.type: sc has nothing to train`},
		{"a baseline's key", base + "evaluate:\n  baselines:\n    - sc\n    - {type: scl, lst: 2}", `^e.yaml:6: unknown key "evaluate.baselines\[1\].lst"`},
		{"a comma in a list", base + "evaluate: {baselines: [scl,list=8]}", `^e.yaml:3: evaluate.baselines\[1\]: "list=8" is no decoder`},
		{"an empty baseline", base + "evaluate:\n  baselines:\n    -", `^e.yaml:5: evaluate.baselines\[0\]: .* is no decoder`},
		{"a name twice", base + "evaluate: {baselines: [{type: sc, name: a}, {type: ml, name: a}]}", `"a" is given twice`},
		{"too many points", base + "evaluate: {ebn0_db: {from: 0, to: 9, step: 0.001}}", `must give 1 to 1000 points`},
		{"crossed bounds", base + "evaluate: {min_frames: 9, max_frames: 8}", `evaluate.min_frames: 9 is above`},
		{"a length that needs e", "code: {n: 100, k: 8}", `code.n: 100 .* code.e`},
		{"a size that 5G lacks", "code:\n  nr: uci\n  k: 11\n  e: 100", `^e.yaml:3: code.k: uci is polar-coded for k from 12`},
		{"too few bits for 5G", "code:\n  nr: dci\n  k: 40\n  e: 63", `^e.yaml:4: code.e: .*from 64`},
		{"a CRC beside nr", "code: {nr: uci, k: 20, e: 100, crc: 6}", `code.crc: follows from the standard`},
		{"an RNTI on the uplink", "code: {nr: uci, k: 20, e: 100, rnti: 1}", `code.rnti: is only for`},
		{"a source on 5G", "code: {nr: uci, k: 20, e: 100}\nsource: {n: 32, p: 0.1}", `^e.yaml:2: source: needs a systematic`},
		{"a scheme without e", "code: {n: 16, k: 8, rate_matching: shorten}", `code.rate_matching: needs code.e`},
		{"too few bits sent", "code: {k: 8, e: 10, crc: 6}", `code.e: 10 is less`},
		{"a shortened information bit", "code: {e: 3, info_set: [3], rate_matching: shorten}", `code.info_set: position 3 must be frozen`},
		{"taps on QPSK", "code: {nr: bch}\nchannel: {taps: [1, 0.5]}", `^e.yaml:2: channel.taps: .*(?i:bpsk)`},
		{"a modulation on a BSC", base + "evaluate:\n  channel: {type: bsc, modulation: qpsk}", `^e.yaml:4: evaluate.channel.modulation: does not combine`},
		{"dB on a BSC", base + "channel: bsc\ntrain: {ebn0_db: 3}", `^e.yaml:4: train.ebn0_db: does not suit the channel bsc`},
		{"a probability on AWGN", base + "evaluate: {probability: 0.1}", `evaluate.probability: does not suit`},
		{"a useless BSC", base + "channel: bsc\nevaluate: {probability: 0.5}", `evaluate.probability: 0.5 is out of range`},
		{"two kinds of points", base + "evaluate: {ebn0_db: 1, esn0_db: 1}", `evaluate.esn0_db: cannot be given beside`},
		{"two kinds of points, one at 0 dB", base + "evaluate: {ebn0_db: 0, esn0_db: 1}", `evaluate.esn0_db: cannot be given beside`},
		{"other samples than a network's", base + "evaluate: {channel: {modulation: 16qam}}", `evaluate.channel: mlp reads the 16 samples`},
		{"samples in another order", base + "channel: {interleave: true}\nevaluate: {channel: {correlation: 0.5}}", `evaluate.channel: mlp reads .* another order`},
		{"samples at another scale", base + "evaluate: {channel: {modulation: qpsk}}", `evaluate.channel: mlp reads .* another modulation`},
		{"a front on samples", base[:len(base)-4] + "{type: mlp, front: naive}", `model.front: naive does not apply`},
		{"epochs of fresh frames", base + "train: {epochs: 3}", `train.epochs: 3 needs a fixed set`},
	} {
		t.Run(c.name, func(t *testing.T) {
			if _, err := load(c.text); !fault.IsInput(err) || !regexp.MustCompile(c.message).MatchString(err.Error()) {
				t.Errorf("got %v, want an input error that matches %s", err, c.message)
			}
		})
	}
}

func TestSchemaTakesExperimentsAndNothingElse(t *testing.T) {
	compiler := jsonschema.NewCompiler()
	definition, err := jsonschema.UnmarshalJSON(bytes.NewReader(config.Schema()))
	if err != nil || compiler.AddResource("urn:experiment", definition) != nil {
		t.Fatalf("the schema is not JSON: %v", err)
	}
	schema := compiler.MustCompile("urn:experiment")

	good := map[string]string{}
	for name, text := range samples() {
		good[name], good[name+", resolved"] = text, resolved(t, text)
	}
	embedded, _ := filepath.Glob(filepath.Join("..", "..", "..", "experiments", "*", "*.yaml"))
	for _, path := range embedded {
		content, err := os.ReadFile(path)
		if good[path] = string(content); err != nil {
			t.Fatal(err)
		}
	}
	if len(embedded) == 0 {
		t.Error("found no embedded experiments")
	}
	for name, text := range good {
		if err := schema.Validate(asJSON(t, text)); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
	for name, text := range map[string]string{
		"an unknown key":     base + "trian: {}",
		"one in a section":   base + "train: {stepz: 1}",
		"another type's key": "code: {n: 16, k: 8}\nmodel: {type: mlp, units: 3}",
		"a baseline's key":   base + "evaluate: {baselines: [{type: sc, list: 8}]}",
		"a fraction":         base + "train: {steps: 1.5}",
		"no code":            "model: mlp",
	} {
		if schema.Validate(asJSON(t, text)) == nil {
			t.Errorf("the schema takes %s", name)
		}
	}
}

func TestReferenceHasEverySectionAndType(t *testing.T) {
	wanted := []string{"| `n` | required |", "| `optimizer.learning_rate` |", "## evaluate\n"}
	for _, kind := range inference.Types() {
		wanted = append(wanted, "### "+kind.Name+"\n")
	}
	page := string(config.Reference())
	for _, text := range wanted {
		if !strings.Contains(page, text) {
			t.Errorf("the reference lacks %q", text)
		}
	}
}

// FuzzLoad checks that any text is either refused as bad input, or resolves to settings that load to themselves.
func FuzzLoad(f *testing.F) {
	for _, text := range samples() {
		f.Add(text, "seed=2")
	}
	f.Add(base+"evaluate: {baselines: [&a {type: scl}, {<<: *a}]}", "model={type: lstm, units: 3}")
	f.Fuzz(func(t *testing.T, text, override string) {
		if all := strings.ToLower(text + override); strings.Contains(all, "file") || strings.Contains(all, "vardy") {
			t.Skip("it would read a file, or take long")
		}
		e, err := load(text, override)
		if err != nil {
			if !fault.IsInput(err) {
				t.Fatalf("not marked as bad input: %v", err)
			}
		} else if first := string(e.YAML()); resolved(t, first) != first {
			t.Fatalf("this:\n%s\nloads as:\n%s", first, resolved(t, first))
		}
	})
}
