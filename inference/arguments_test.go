package inference_test

import (
	"testing"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/polar"
)

func TestNewLooksInsideALink(t *testing.T) {
	link := polar.Link{Transmitter: jointCode(32, 16)}
	_, err := inference.New(link, "sc")
	wantRefusal(t, err, "with a source")
	if _, err := inference.New(link, "tl-bp"); err != nil {
		t.Error(err)
	}
}

func TestNewRefusesANilCode(t *testing.T) {
	_, err := inference.New((*polar.Code)(nil), "sc")
	wantRefusal(t, err, "not nil")
}
