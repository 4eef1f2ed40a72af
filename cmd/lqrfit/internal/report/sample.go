package report

import (
	"math/rand/v2"
	"slices"
)

// sampleSize is enough points to show a pattern, and few enough for a small page.
const sampleSize = 300

// Sample keeps a uniform random sample of the demonstrations that stream past,
// in memory that does not grow.
type Sample struct {
	rng  *rand.Rand
	seen int
	rows []row
}

type row struct {
	step int
	x, u []float64
}

// NewSample returns an empty sample, whose choices depend only on seed.
func NewSample(seed uint64) *Sample { return &Sample{rng: rand.New(rand.NewPCG(seed, 0))} }

// Add offers one demonstration, which is copied if it is kept.
func (s *Sample) Add(step int, x, u []float64) {
	s.seen++
	if len(s.rows) < sampleSize {
		s.rows = append(s.rows, row{step, slices.Clone(x), slices.Clone(u)})
	} else if i := s.rng.IntN(s.seen); i < sampleSize {
		old := s.rows[i]
		s.rows[i] = row{step, append(old.x[:0], x...), append(old.u[:0], u...)}
	}
}
