package export

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"iter"
	"math"
	"strconv"
	"strings"
)

// decimal returns the shortest text that reads back as v.
func (s *source) decimal(v float64) string {
	switch {
	case v == 0:
		return "0" // Go has no constant -0
	case s.Float:
		return strconv.FormatFloat(v, 'g', -1, 32)
	}
	return strconv.FormatFloat(v, 'g', -1, 64)
}

// literal returns v as a floating-point constant.
func (s *source) literal(v float64) string {
	text := s.decimal(v)
	if !strings.ContainsAny(text, ".e") {
		text += ".0"
	}
	if s.Float {
		text += "f"
	}
	return text
}

// rows yields the gains and the offset of each input, step after step.
func (s *source) rows(yield func(gains []float64, offset float64) bool) {
	for t := range max(1, s.Policy.Horizon()) {
		gain, offset := s.Policy.At(t).Gain(), make([]float64, len(s.Inputs))
		copy(offset, s.Policy.At(t).Offset())
		for i := range offset {
			if !yield(gain.RawRowView(i), offset[i]) {
				return
			}
		}
	}
}

// Gains yields each row of K as a list, without brackets.
func (s *source) Gains() iter.Seq[string] {
	const perLine = 4 // of the longest numbers, in 120 columns
	return func(yield func(string) bool) {
		s.rows(func(gains []float64, _ float64) bool {
			var list strings.Builder
			for j, gain := range gains {
				switch {
				case j%perLine != 0:
					list.WriteString(", ")
				case j > 0:
					list.WriteString("," + s.language.lineBreak)
				}
				list.WriteString(s.literal(gain))
			}
			return yield(list.String())
		})
	}
}

// Offsets yields one for each of the rows of [source.Gains].
func (s *source) Offsets() iter.Seq[string] {
	return func(yield func(string) bool) {
		s.rows(func(_ []float64, offset float64) bool { return yield(s.literal(offset)) })
	}
}

// Affine reports whether any step has an offset.
func (s *source) Affine() bool {
	for t := range max(1, s.Policy.Horizon()) {
		if s.Policy.At(t).Offset() != nil {
			return true
		}
	}
	return false
}

// Steps returns those of a schedule, and otherwise 0.
func (s *source) Steps() int { return s.Policy.Horizon() }

// clip replaces an entry of u by its Limit when it is Beyond that, which is "<" or ">".
type clip struct{ Input, Beyond, Limit string }

// Clips returns one for each finite limit that the code enforces.
func (s *source) Clips() (clips []clip) {
	add := func(input int, beyond string, limit float64) {
		if !s.Unclipped && !math.IsInf(limit, 0) {
			clips = append(clips, clip{s.Element("u", input), beyond, s.literal(limit)})
		}
	}
	for i := range s.Inputs {
		add(i, "<", s.Lower[i])
		add(i, ">", s.Upper[i])
	}
	return clips
}

// Macro returns the prefix of C's macros.
func (s *source) Macro() string { return strings.ToUpper(s.Name) }

// Guard returns C's include guard. It depends on the numbers, so that two policies of
// one name clash when both are included, rather than the first standing in for both.
func (s *source) Guard() string {
	sum := crc32.ChecksumIEEE(fmt.Append(nil, s.Name, s.Float, s.Steps(), s.Clips()))
	var bits []byte
	for gains, offset := range s.rows {
		bits = binary.LittleEndian.AppendUint64(bits[:0], math.Float64bits(offset))
		for _, gain := range gains {
			bits = binary.LittleEndian.AppendUint64(bits, math.Float64bits(gain))
		}
		sum = crc32.Update(sum, crc32.IEEETable, bits)
	}
	return fmt.Sprintf("%s_%08X_H", s.Macro(), sum)
}
