package frames

import (
	"context"
	"io"
)

// pipe reads ahead of its user from a pipe or a terminal, and so knows when a read would have to wait.
type pipe struct {
	ctx    context.Context
	stop   context.CancelFunc
	pieces chan []byte // closed after the last
	end    error       // of the input; set before pieces is closed
	unread []byte

	beforeWaiting func() error // if set, called whenever the input pauses
	failure       error        // the context's error, or that of beforeWaiting
}

func newPipe(ctx context.Context, input io.Reader) *pipe {
	const piecesAhead = 64
	p := &pipe{pieces: make(chan []byte, piecesAhead)}
	p.ctx, p.stop = context.WithCancel(ctx)
	go p.pump(input)
	return p
}

func (p *pipe) pump(input io.Reader) {
	defer close(p.pieces)
	var buffer []byte
	for p.end == nil {
		if len(buffer) < bufferBytes/2 {
			buffer = make([]byte, 4*bufferBytes)
		}
		var count int
		count, p.end = input.Read(buffer)
		select {
		case p.pieces <- buffer[:count]:
			buffer = buffer[count:]
		case <-p.ctx.Done():
			p.end = p.ctx.Err()
		}
	}
}

// Read gives up when the context ends, which a read from a silent pipe or terminal would not.
func (p *pipe) Read(dst []byte) (int, error) {
	for len(p.unread) == 0 {
		if p.failure == nil && len(p.pieces) == 0 && p.beforeWaiting != nil {
			p.failure = p.beforeWaiting()
		}
		if p.failure != nil {
			return 0, p.failure
		}
		select {
		case piece, open := <-p.pieces:
			if !open {
				return 0, p.end
			}
			p.unread = piece
		case <-p.ctx.Done():
			p.failure = p.ctx.Err()
		}
	}
	count := copy(dst, p.unread)
	p.unread = p.unread[count:]
	return count, nil
}
