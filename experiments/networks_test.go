package experiments

import (
	"path/filepath"
	"testing"

	"github.com/polarforge/polarforge/internal/formats/transcode"
)

// These weight files fix the tensor names and the meaning of every layer. When this fails, mend the
// reader, and never write the files anew.
func TestVersion2NetworksDecodeAsTheyDid(t *testing.T) {
	for _, name := range []string{"net-every-layer", "net-syndrome", "nsc-net"} {
		t.Run(name, func(t *testing.T) {
			stem := filepath.Join("testdata", "v2", name)
			e := open(t, stem+".safetensors")
			decoder, err := e.Decoder(t.Context(), "")
			must(t, err)
			decisions := filepath.Join(t.TempDir(), "decisions.csv")
			must(t, transcode.Decode(t.Context(), decoder, transcode.Decoding{
				In: transcode.File{Path: stem + ".received.csv"}, Messages: transcode.File{Path: decisions}, Received: true, Sigma: e.Link().Sigma(2),
			}))
			sameFile(t, decisions, stem+".messages.csv")
		})
	}
}
