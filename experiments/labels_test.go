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
