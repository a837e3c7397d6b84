package transcode

import (
	"math"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/formats/npy"
	"github.com/polarforge/polarforge/polar"
)

// The module that users have installed may be older than the binary, so these bytes must stay as they are.
func TestProtocol(t *testing.T) {
	code, _ := polar.New(polar.Description{N: 2, K: 1, InfoSet: []int{1}})
	s := Server{
		Link:    polar.Link{Transmitter: code},
		Decoder: func(spec string) (*inference.Decoder, error) { return inference.New(code, spec) },
	}
	floats := func(values ...float32) string { return string(npy.AppendFloat32(nil, values...)) }
	questions := `{"do":"encode","bytes":2}` + "\n\x01\x00" +
		`{"do":"decode","bytes":8,"decoder":"sc"}` + "\n" + floats(1, float32(math.NaN())) +
		`{"do":"decode","bytes":5,"decoder":"sc"}` + "\nshort" +
		`{"do":"decode","bytes":16,"decoder":"sc","want":["soft"]}` + "\n" + floats(1, 2, 1, -4)
	want := `{"protocol":1,"k":1,"bits":2,"samples":2,"complex":false}` + "\n" +
		`{"arrays":[{"name":"codewords","type":"|u1","shape":[2,2]}]}` + "\n\x01\x01\x00\x00" +
		`{"error":"values[0, 1] is NaN; write 0 for an erased value","bad_input":true}` + "\n" +
		`{"error":"5 bytes are no whole frames of 8","bad_input":true}` + "\n" +
		`{"arrays":[{"name":"messages","type":"|u1","shape":[2,1]},{"name":"soft","type":"\u003cf4","shape":[2,1]}]}` + "\n\x00\x01" + floats(3, -3)
	var answers strings.Builder
	if err := s.Serve(strings.NewReader(questions), &answers); err != nil || answers.String() != want {
		t.Errorf("got %v and\n%q\nwant\n%q", err, answers.String(), want)
	}
}
