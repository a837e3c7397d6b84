package experiments

import (
	"strings"
	"testing"
)

// The evaluate section may be edited, so the settings beside a curve need not be those of its frames.
func TestAReportNamesFramesThatItsSettingsDoNot(t *testing.T) {
	for override, label := range map[string]string{"evaluate.channel=rayleigh": "sc on rayleigh", "evaluate.data=@lab.npz": "sc on captured lab.npz"} {
		p := newProject(t)
		p.capture("lab.npz", 1)
		p.run("train e.yaml plain", "train e.yaml run "+override)
		for _, edited := range []bool{false, true} {
			if edited {
				p.write("run/experiment.yaml", p.read("plain/experiment.yaml"))
			}
			must(t, WriteReport(p.path("r.html"), p.path("run")))
			if labelled := strings.Contains(p.read("r.html"), label); labelled != edited {
				t.Errorf("edited is %v, and that the report says %q is %v", edited, label, labelled)
			}
		}
	}
}

func TestAVariantLeavesTheRunsReview(t *testing.T) {
	p := newProject(t)
	p.run("train e.yaml run model.type=mlp-bp evaluate.ebn0_db=5")
	table := p.read("run/partitions.csv")
	for _, variant := range []string{"evaluate.channel=rayleigh", "model.iterations=1 evaluate.ebn0_db=1"} {
		if p.run("evaluate run run " + variant); p.read("run/partitions.csv") != table {
			t.Errorf("with %s, partitions.csv went from\n%sto\n%s", variant, table, p.read("run/partitions.csv"))
		}
	}
	if p.run("evaluate run run evaluate.ebn0_db=1"); p.read("run/partitions.csv") == table {
		t.Error("the run's own decoder was not reviewed at another point")
	}
}

func TestSettingsDoNotClaimCopiedWeights(t *testing.T) {
	p := newProject(t)
	p.run("train e.yaml run", "evaluate run copy train.steps=5000", "evaluate run/weights.safetensors file evaluate.max_frames=16", "resume copy "+deeper)
	for folder, want := range map[string]bool{"run": false, "copy": true, "file": true} {
		if got := strings.Contains(p.read(folder+"/report.html"), "only measures its weights"); got != want {
			t.Errorf("that the report of %s disclaims its weights is %v", folder, got)
		}
	}
}
