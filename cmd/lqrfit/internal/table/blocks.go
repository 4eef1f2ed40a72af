package table

import (
	"bytes"
	"io"
	"runtime"
	"slices"
	"sync"
)

const (
	// blockBytes is long enough to be worth a goroutine, and stays in a core's cache.
	blockBytes = 256 << 10
	// maxAhead bounds the blocks being parsed at once. More would only wait for
	// the one goroutine that emits the rows.
	maxAhead = 4
)

// block is a run of whole lines. Only the last of a text may stop within one.
type block struct {
	// text has room for windowBytes more.
	text []byte
	// ended is the length of the lines that have a line end.
	ended int
	// err, if not nil, is why no block follows.
	err error

	plain  plainRows
	parsed sync.WaitGroup
}

// blockReader cuts a text into blocks, and has other cores find their plain rows.
// It reads on the caller's goroutine alone, so the caller may stop at any time.
type blockReader struct {
	r io.Reader
	// size is the number of bytes to read at a time.
	size int
	// shape is nil while no plain rows are looked for.
	shape *shape
	ahead []*block
	// rest is the start of a line that the last block had no room for.
	rest []byte
	done bool
}

// next returns the block after spent, whose storage it reuses.
func (br *blockReader) next(spent *block) *block {
	depth := 1
	if cores := runtime.GOMAXPROCS(0); br.shape != nil && cores > 1 {
		depth += min(cores, maxAhead)
	}
	for b := spent; len(br.ahead) < depth && !br.done; b = nil {
		if b == nil {
			b = new(block)
		}
		br.fill(b)
		br.parse(b)
		br.ahead = append(br.ahead, b)
	}
	b := br.ahead[0]
	br.ahead = slices.Delete(br.ahead, 0, 1)
	b.parsed.Wait()
	return b
}

func (br *blockReader) parse(b *block) {
	if s := br.shape; s != nil {
		b.parsed.Go(func() { b.plain = s.find(b, b.plain) })
	} else {
		b.plain.spans = nil
	}
}

// fill reads at least one line into b, unless the text ends or the line is too long.
func (br *blockReader) fill(b *block) {
	text := b.text[:0]
	text = append(text, br.rest...)
	for b.ended = 0; b.ended == 0 && b.err == nil && len(text) <= maxLineBytes; {
		text = slices.Grow(text, br.size+windowBytes)
		text, b.err = readUpTo(br.r, text, len(text)+br.size)
		whole := text
		if b.err == nil {
			whole = bytes.TrimSuffix(text, []byte("\r")) // an LF may follow
		}
		b.ended = bytes.LastIndexAny(whole, "\r\n") + 1
	}
	if br.done = b.err != nil || b.ended == 0; br.done {
		b.text = text
	} else {
		b.text, br.rest = text[:b.ended], append(br.rest[:0], text[b.ended:]...)
	}
}

// readUpTo is io.ReadFull, but does not confuse the end of a text with that of a damaged archive.
func readUpTo(r io.Reader, text []byte, length int) (_ []byte, err error) {
	for len(text) < length && err == nil {
		var n int
		n, err = r.Read(text[len(text):length])
		text = text[:len(text)+n]
	}
	return text, err
}

// lineEndLength measures the LF, CRLF or bare CR that text starts with.
func lineEndLength(text []byte) int {
	if text[0] == '\r' && len(text) > 1 && text[1] == '\n' {
		return 2
	}
	return 1
}
