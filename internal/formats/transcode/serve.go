package transcode

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/frames"
	"github.com/polarforge/polarforge/internal/formats/npy"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/polar"
)

// The Python module talks to one process through its standard streams. That starts with a greeting.
// Then each request gets one answer. All three are a line of JSON, and the last two are followed by
// the bytes of their arrays, little-endian and row by row. A request that is refused does no harm to the next.

// Protocol is raised by any change that an older client would misread.
const Protocol = 1

type greeting struct {
	Protocol int  `json:"protocol"`
	K        int  `json:"k"`
	Bits     int  `json:"bits"`    // sent for a message, and so the LLRs of a frame
	Samples  int  `json:"samples"` // received for a message
	Complex  bool `json:"complex"` // the samples are I and Q in turn
}

type request struct {
	Do    string `json:"do"`    // "encode" for messages as uint8, or "decode" for values as float32
	Bytes int64  `json:"bytes"` // that follow

	Symbols  bool               `json:"symbols"`
	Decoder  string             `json:"decoder"`
	Received bool               `json:"received"`
	Level    map[string]float64 `json:"level"` // by its key, such as ebn0_db
	Want     []string           `json:"want"`  // of crc, attempts and soft
}

type answer struct {
	Error    string   `json:"error,omitempty"`
	BadInput bool     `json:"bad_input,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
	Arrays   []*array `json:"arrays,omitempty"`
}

type array struct {
	Name  string `json:"name"`
	Type  string `json:"type"` // as NumPy describes it
	Shape []int  `json:"shape"`
	data  []byte
}

// Server answers another program's requests about one link.
type Server struct {
	Link    polar.Link
	Decoder func(spec string) (*inference.Decoder, error)
	Point   func(key string, value float64) (float64, error) // returns the link's point for a request's level

	decoders map[string]*inference.Decoder
}

// Serve answers until the input ends.
func (s *Server) Serve(input io.Reader, output io.Writer) error {
	in, out := bufio.NewReaderSize(input, 1<<16), bufio.NewWriterSize(output, 1<<16)
	hello := greeting{Protocol, s.Link.MessageLength(), s.Link.Length(), s.Link.Samples(), s.Link.ChannelInUse().Traits().BitsPerSymbol > 1}
	if err := cmp.Or(json.NewEncoder(out).Encode(hello), out.Flush()); err != nil {
		return err
	}
	for {
		line, err := in.ReadSlice('\n')
		if errors.Is(err, io.EOF) && len(line) == 0 {
			return nil
		}
		var r request
		if err = cmp.Or(err, json.Unmarshal(line, &r)); err != nil {
			return fault.Inputf("a request must be a line of JSON: %w", err)
		}
		payload := &io.LimitedReader{R: in, N: r.Bytes}
		a, err := s.answer(r, payload)
		if err != nil {
			a = answer{Error: err.Error(), BadInput: fault.IsInput(err)}
		}
		if _, err := io.Copy(io.Discard, payload); err != nil {
			return err
		}
		if err := a.write(out); err != nil {
			return err
		}
	}
}

func (a answer) write(out *bufio.Writer) error {
	if err := json.NewEncoder(out).Encode(a); err != nil {
		return err
	}
	for _, array := range a.Arrays {
		_, _ = out.Write(array.data) // Flush reports it.
	}
	return out.Flush()
}

func (s *Server) answer(r request, payload *io.LimitedReader) (answer, error) {
	switch r.Do {
	case "encode":
		return s.encode(r, payload)
	case "decode":
		return s.decode(r, payload)
	}
	return answer{}, fault.Inputf("the request %.40q is unknown; upgrade polarforge", r.Do)
}

// eachChunk hands over the payload, at most so many frames at a time, with the number of the first. It returns the number of all.
func eachChunk(payload *io.LimitedReader, frameBytes, frames int, do func(chunk []byte, first int) error) (done int, err error) {
	if payload.N < 0 || payload.N%int64(frameBytes) != 0 {
		return 0, fault.Inputf("%d bytes are no whole frames of %d", payload.N, frameBytes)
	}
	buffer := make([]byte, min(payload.N, int64(frames*frameBytes)))
	for payload.N > 0 {
		chunk := buffer[:min(payload.N, int64(len(buffer)))]
		if _, err := io.ReadFull(payload, chunk); err != nil {
			return 0, err
		}
		if err := do(chunk, done); err != nil {
			return 0, err
		}
		done += len(chunk) / frameBytes
	}
	return done, nil
}

func (s *Server) encode(r request, payload *io.LimitedReader) (answer, error) {
	e, err := newEncoder(s.Link, r.Symbols)
	if err != nil {
		return answer{}, fault.Input(err)
	}
	result := &array{Name: "codewords", Type: "|u1"}
	if e.output.Kind != frames.Bits {
		result.Type = "<f4"
	}
	count, err := eachChunk(payload, s.Link.MessageLength(), e.chunk(), func(messages []byte, _ int) error {
		if err := e.encode(messages); err != nil {
			return fault.Input(err)
		}
		if r.Symbols {
			result.data = npy.AppendFloat32(result.data, e.symbols...)
		} else {
			result.data = append(result.data, e.codewords...)
		}
		return nil
	})
	result.Shape = []int{count, e.output.Width}
	return answer{Arrays: []*array{result}}, err
}

var outputNames = map[string]inference.Outputs{"crc": inference.Verdicts, "attempts": inference.Attempts, "soft": inference.Soft}

// team returns the team for a request. A decoder is built once, when it is first asked for.
func (s *Server) team(r request) (t *team, err error) {
	decoder := s.decoders[r.Decoder]
	if decoder == nil {
		if decoder, err = s.Decoder(r.Decoder); err != nil {
			return nil, err
		}
		if s.decoders == nil {
			s.decoders = map[string]*inference.Decoder{}
		}
		s.decoders[r.Decoder] = decoder
	}
	like, want := inference.Frames{Received: r.Received}, inference.Outputs(0)
	for key, value := range r.Level {
		point, err := s.Point(key, value)
		if err != nil {
			return nil, fault.Input(err)
		}
		like.Sigma = s.Link.Sigma(point)
	}
	for _, name := range r.Want {
		want |= outputNames[name]
	}
	if t, err = newTeam(decoder, want, like); errors.Is(err, inference.ErrNoiseLevel) {
		err = fmt.Errorf("%w; give it as ebn0_db, esn0_db or probability, and say whether the values are received ones", err)
	}
	return t, err
}

func (s *Server) decode(r request, payload *io.LimitedReader) (a answer, err error) {
	t, err := s.team(r)
	if err != nil {
		return a, err
	}
	t.probe.Warn = func(doubt string) { a.Warnings = append(a.Warnings, "the array "+doubt) }
	messages, soft := &array{Name: "messages", Type: "|u1"}, &array{Name: "soft", Type: "<f4"}
	verdicts, attempts := &array{Name: "crc", Type: "|b1"}, &array{Name: "attempts", Type: "<i4"}
	var values []float32
	count, err := eachChunk(payload, t.width*npy.Float32.Size, t.chunk(), func(chunk []byte, first int) error {
		values = kernel.Resize(values, len(chunk)/npy.Float32.Size)
		if npy.Float32.Decode(values, chunk); !kernel.Finite(values) {
			if i := slices.IndexFunc(values, func(x float32) bool { return math.IsNaN(float64(x)) }); i >= 0 {
				return fault.Inputf("values[%d, %d] is NaN; write 0 for an erased value", first+i/t.width, i%t.width)
			}
		}
		err := t.decode(values)
		for _, result := range t.results {
			messages.data, soft.data = append(messages.data, result.Messages...), npy.AppendFloat32(soft.data, result.Soft...)
			verdicts.data, _ = binary.Append(verdicts.data, binary.LittleEndian, result.Verdicts) // It fails on neither type.
			attempts.data, _ = binary.Append(attempts.data, binary.LittleEndian, result.Attempts)
		}
		return err
	})
	t.probe.Finish()
	messages.Shape, verdicts.Shape = []int{count, s.Link.MessageLength()}, []int{count}
	soft.Shape, attempts.Shape = messages.Shape, verdicts.Shape
	a.Arrays = slices.DeleteFunc([]*array{messages, verdicts, attempts, soft}, func(a *array) bool { return a != messages && !slices.Contains(r.Want, a.Name) })
	return a, err
}
