package model

import (
	"math"
	"slices"
)

// tally counts rows as evidence. A copy of a row tells nothing new, so it only
// adds to that row's weight: copies and weights then give the same fit.
type tally struct {
	squared float64 // the sum of the distinct rows' squared weights
	capped  float64 // the sum of their weights, each taken as 1 at most

	// The distinct rows so far. Once these are full, every row counts as new.
	hashes  []uint64
	weights []float64
}

// rememberedRows bounds the distinct rows that all stages together remember.
// With more, their exact number hardly matters.
const rememberedRows = 512

func newTally(stages int) tally {
	room := max(rememberedRows/stages, 4)
	return tally{hashes: make([]uint64, 0, room), weights: make([]float64, 0, room)}
}

func (c *tally) add(x, u []float64, weight float64) {
	if weight == 0 || len(c.hashes) == cap(c.hashes) {
		c.squared, c.capped = c.squared+weight*weight, c.capped+min(weight, 1)
		return
	}
	key := hash(hash(1, x), u)
	at := slices.Index(c.hashes, key)
	if at < 0 {
		at, c.hashes, c.weights = len(c.hashes), append(c.hashes, key), append(c.weights, 0)
	}
	before := c.weights[at]
	c.weights[at] += weight
	c.squared += weight * (weight + 2*before)
	c.capped += min(before+weight, 1) - min(before, 1)
}

func (c *tally) forget(keep float64) {
	c.squared, c.capped = c.squared*keep*keep, c.capped*keep
	for i := 0; len(c.hashes) < cap(c.hashes) && i < len(c.weights); i++ {
		c.weights[i] *= keep
	}
}

// count is Kish's effective sample size, but a heavy row does not make the rows
// of full weight beside it count for less.
func (c *tally) count(weight float64) float64 {
	if c.squared == 0 {
		return 0
	}
	return max(weight*weight/c.squared, c.capped)
}

// hash mixes whole words into h, with the multiplier of Fibonacci hashing.
func hash(h uint64, row []float64) uint64 {
	for _, v := range row {
		h = (h ^ math.Float64bits(v)) * 0x9e3779b97f4a7c15
		h ^= h >> 32
	}
	return h
}
