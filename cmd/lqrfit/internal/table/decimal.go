package table

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/big"
	"math/bits"
	"sync"
)

// This file reads numbers several times faster than strconv, with the same
// results. It takes eight digits at a time, finds a number's end as it goes, and
// leaves to strconv the few whose rounding is in doubt.

const (
	// windowBytes is room for the longest number that is read here, and for the words read past its end.
	windowBytes = 64
	wordBytes   = 8
	// maxExact is the whole number up to which a float64 holds them all.
	maxExact = 1 << 53
	// maxDigits is as many as always fit in a uint64.
	maxDigits = 19
	// maxPower covers what is measured, and stays clear of overflow and subnormal numbers.
	maxPower = 100
)

// window is the text from the start of a number. Its fixed length spares the checks of bounds.
type window [windowBytes]byte

func (w *window) at(i uint) byte { return w[i%windowBytes] }

// shifts has the powers of ten that fit in a uint64.
var shifts = [maxDigits + 1]uint64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19}

// powers has the powers of ten from -maxPower up. Each is mantissa/2⁶⁴ times
// 2^exponent, with the top bit set and the bits beyond the 64th cut off.
type powers [2*maxPower + 1]struct {
	mantissa uint64
	exponent int
}

var powersOfTen = sync.OnceValue(func() *powers {
	table, ten, exact := new(powers), big.NewInt(10), big.NewInt(1)
	for k := 0; k <= maxPower; k++ {
		power := new(big.Float).SetInt(exact)
		table.set(k, power, big.NewFloat(1))
		table.set(-k, big.NewFloat(1), power)
		exact.Mul(exact, ten)
	}
	return table
})

func (p *powers) set(k int, numerator, denominator *big.Float) {
	f := new(big.Float).SetPrec(64).SetMode(big.ToZero).Quo(numerator, denominator)
	entry := &p[k+maxPower]
	entry.exponent = f.MantExp(f)
	entry.mantissa, _ = f.SetMantExp(f, 64).Uint64()
}

// scanDecimal reads a number such as -12.5e-3 from the start of w. The length is
// zero if there is none, if its whole part has more than maxDigits digits, or if
// it fills the window.
func (p *powers) scanDecimal(w *window, mark byte) (v float64, length uint) {
	first, sign := passSign(w, 0)
	digits, end := uint64(w.at(first)-'0'), first+1
	if digits > 9 {
		return 0, 0
	}
	for ; isDigit(w.at(end)); end++ {
		if end-first == maxDigits {
			return 0, 0
		}
		digits = 10*digits + uint64(w.at(end)-'0')
	}
	if w.at(end) != mark {
		return p.finish(w, end, sign, digits, 0)
	}
	if end-first > maxDigits-wordBytes {
		return byStrconv(w, end+1)
	}
	end++
	word, others := w.digitsAt(end)
	if others&0x80 != 0 {
		return 0, 0 // no digit follows the mark
	}
	// Zeros take the place of what follows the decimals, so that there are always eight.
	decimals := (others&-others)>>7 - 1
	digits = digits*1e8 + valueOf(word&decimals)
	if others != 0 {
		end += digitCount(others)
		if digits < maxExact && w.at(end)|0x20 != 'e' {
			// Both are exact, so the quotient is correctly rounded.
			return withSign(float64(int64(digits))/1e8, sign), end
		}
		return p.finish(w, end, sign, digits, -wordBytes)
	}
	// Up to maxDigits in all leave room for one more full word, and a part of one.
	power, end := -wordBytes, end+wordBytes
	word, others = w.digitsAt(end)
	if others == 0 && digits < shifts[maxDigits-wordBytes] {
		digits, power, end = digits*1e8+valueOf(word), power-wordBytes, end+wordBytes
		word, others = w.digitsAt(end)
	}
	count := digitCount(others)
	if others == 0 || digits >= shifts[maxDigits-count] {
		return byStrconv(w, end)
	}
	// Shifting out what follows the digits puts zeros before them.
	digits = digits*shifts[count] + valueOf(word<<(8*(wordBytes-count)))
	return p.finish(w, end+count, sign, digits, power-int(count))
}

// finish reads any exponent at w[end], and applies it to ±digits·10^power.
func (p *powers) finish(w *window, end uint, sign, digits uint64, power int) (v float64, length uint) {
	if w.at(end)|0x20 == 'e' {
		const longest = 3 // as in 1e-308
		first, negative := passSign(w, end+1)
		exponent, at := 0, first
		for ; isDigit(w.at(at)) && at < first+longest; at++ {
			exponent = 10*exponent + int(w.at(at)-'0')
		}
		if at == first || isDigit(w.at(at)) {
			return 0, 0
		}
		power, end = power+exponent*(1-2*int(negative)), at
	}
	if nearest, sure := p.round(digits, power); sure {
		return math.Float64frombits(nearest | sign<<63), end
	}
	return byStrconv(w, end)
}

// byStrconv gives strconv the number that has been checked up to w[end].
func byStrconv(w *window, end uint) (v float64, length uint) {
	rest := bytes.TrimLeft(w[end:], "0123456789eE+-")
	length = uint(len(w) - len(rest))
	v, _, ok := parseUngrouped(string(w[:length]))
	if !ok || len(rest) == 0 {
		return 0, 0
	}
	return v, length
}

func isDigit(b byte) bool { return b-'0' <= 9 }

// passSign does not branch on a minus, which no processor can predict.
func passSign(w *window, at uint) (next uint, negative uint64) {
	if w.at(at) == '+' {
		return at + 1, 0
	}
	if w.at(at) == '-' {
		negative = 1
	}
	return at + uint(negative), negative
}

func withSign(v float64, negative uint64) float64 {
	return math.Float64frombits(math.Float64bits(v) | negative<<63)
}

// digitsAt returns eight characters as digits, a byte each. Others has the top
// bit of the first byte that is no digit, and perhaps those of later ones.
func (w *window) digitsAt(i uint) (word, others uint64) {
	const each = 0x0101010101010101
	i %= windowBytes / 2 // no caller goes further
	word = binary.LittleEndian.Uint64(w[i:i+wordBytes]) ^ '0'*each
	return word, (word | (word + (0x80-10)*each)) & (0x80 * each)
}

func digitCount(others uint64) uint { return uint(bits.TrailingZeros64(others)) / 8 }

// valueOf joins eight digits: each product joins neighbours, into pairs, fours, and then one.
func valueOf(word uint64) uint64 {
	word = word * (10<<8 + 1) >> 8 & 0x00ff00ff00ff00ff
	word = word * (100<<16 + 1) >> 16 & 0x0000ffff0000ffff
	return word * (10000<<32 + 1) >> 32
}

// round returns the bits of the float64 nearest to digits·10^power. It is not sure
// if the table lacks that power, or if the number is all but halfway between two.
func (p *powers) round(digits uint64, power int) (nearest uint64, sure bool) {
	if digits == 0 || uint(power+maxPower) >= uint(len(p)) {
		return 0, digits == 0
	}
	const (
		spare = 64 - 53 // the bits that a float64 has no room for
		half  = 1 << (spare - 1)
		bias  = 1023
		// Cutting off the power and the product loses less than a unit each, and a shift may double that.
		doubt = 4
	)
	ten, zeros := &p[power+maxPower], bits.LeadingZeros64(digits)
	product, _ := bits.Mul64(digits<<(zeros&63), ten.mantissa)
	short := ^product >> 63
	product <<= short
	exponent := ten.exponent + 63 - zeros - int(short)
	// The mantissa's leading bit adds one to the exponent, or two if rounding carries.
	return uint64(exponent+bias-1)<<52 + (product>>(spare-1)+1)>>1, (half-product)%(2*half) >= doubt
}
