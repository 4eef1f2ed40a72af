package files

import (
	"context"
	"errors"
	"io"
	"slices"
)

const (
	// maxDepth is far above the three levels of a list of matrices.
	maxDepth = 32
	// maxHeld limits the bytes of the values that are held. It has room for the gains
	// of the largest plant, and a few copies of it fit in 4 GB.
	maxHeld = 512 << 20
	// numberCost and itemCost are the bytes that a number in a grid takes, and
	// roughly any other value or key.
	numberCost, itemCost = 8, 64
)

// parser differs from json.Unmarshal in holding only what is asked for, with
// numbers packed, and in refusing repeated keys, of which that keeps the last.
type parser struct {
	scanner
	keys []string
	held int
}

func (q request) fromJSON(ctx context.Context, r io.Reader) (object, error) {
	p := parser{keys: q.keys, scanner: scanner{ctx: ctx, r: r, buffer: make([]byte, 0, bufferSize), left: q.limit, tooLarge: q.tooLarge(), line: 1}}
	p.next()
	if p.ended() && p.err == nil {
		return nil, errors.New("the file is empty")
	}
	if p.peek() != '{' && p.err == nil {
		return nil, errors.New(`expected a JSON object, such as {"A": [[1]], "B": [[1]]}, or a .mat file of version 5 to 7, or a .npz file`)
	}
	o, _ := p.value(0, true).(object)
	p.next()
	if !p.ended() {
		p.failf("text follows the end of the JSON")
	}
	return o, p.err
}

func (p *parser) hold(bytes int) {
	p.held += bytes
	if p.held > maxHeld {
		p.failf("the values that are needed take more memory than the limit of %d MB", maxHeld>>20)
	}
}

// value reads any value. Unless keep, it only checks the syntax.
func (p *parser) value(depth int, keep bool) any {
	switch b := p.next(); {
	case (b == '{' || b == '[') && depth == maxDepth:
		p.failf("the JSON is nested deeper than the limit of %d", maxDepth)
	case b == '{':
		return p.object(depth, keep)
	case b == '[':
		return p.list(depth, keep)
	case b == '"':
		text := p.text(keep)
		p.hold(len(text))
		return text
	case b == 't':
		p.word("true")
		return true
	case b == 'f':
		p.word("false")
		return false
	case b == 'n':
		p.word("null")
	default:
		return p.number(keep)
	}
	return nil
}

// members calls member for each one of the list or object that opens here.
func (p *parser) members(closer byte, member func()) {
	p.at++
	if p.accept(closer) {
		return
	}
	for member(); p.accept(','); {
		member()
	}
	if !p.accept(closer) {
		p.unexpected("a comma or " + string(closer))
	}
}

func (p *parser) object(depth int, keep bool) any {
	var o object
	if keep {
		o = object{}
	}
	p.members('}', func() {
		key := p.text(keep)
		if !p.accept(':') {
			p.unexpected("a colon")
		}
		wanted := keep && (depth > 0 || slices.Contains(p.keys, key))
		if _, repeated := o[key]; repeated {
			p.failf("the key %.80q appears twice", key)
		}
		value := p.value(depth+1, wanted)
		if !wanted {
			value = unread{}
		}
		if keep {
			o[key] = value
			p.hold(itemCost + len(key))
		}
	})
	return o
}

// list returns a grid for as long as the members are numbers, or grids of one shape.
func (p *parser) list(depth int, keep bool) any {
	if !keep {
		p.members(']', func() { p.value(depth+1, false) })
		return nil
	}
	var packed packer
	var loose []any
	p.members(']', func() {
		if b := p.next(); loose == nil && len(packed.shape) < 2 && (b == '-' || '0' <= b && b <= '9') {
			packed.push(nil, p.number(true))
			p.hold(numberCost)
			return
		}
		member := p.value(depth+1, true)
		if g, ok := member.(grid); ok && loose == nil && (packed.shape == nil || slices.Equal(g.shape, packed.shape[1:])) {
			packed.push(g.shape, g.data...)
			return
		}
		before := packed.grid()
		count, _ := length(before)
		p.hold(itemCost * (1 + count))
		if p.err == nil {
			loose, packed = append(append(loose, items(before)...), member), packer{}
		}
	})
	if packed.shape != nil {
		return packed.grid()
	}
	return loose
}
