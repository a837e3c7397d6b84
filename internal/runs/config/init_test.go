package config

import (
	"testing"

	"github.com/polarforge/polarforge/internal/runs/identity"
)

func TestTheUsualInitIsTheSameRunWrittenOrNot(t *testing.T) {
	for model, usual := range map[string]string{"mlp": "glorot", "lstm": "glorot", "net": "glorot", "nsc": "pytorch", "pnn": "pytorch", "mlp-bp": "pytorch"} {
		identityWith := func(overrides ...string) string {
			e, err := Load(File{Name: "e.yaml", Text: []byte("code: {n: 32, k: 8}\nmodel: " + model)}, overrides)
			if err != nil {
				t.Fatal(err)
			}
			return e.Lineage(identity.Unread)[0].String()
		}
		for _, written := range []string{"glorot", "pytorch"} {
			if same := identityWith("train.init="+written) == identityWith(); same != (written == usual) {
				t.Errorf("%s with train.init %s has the identity of its default: %v", model, written, same)
			}
		}
	}
}
