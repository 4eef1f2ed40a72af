package admm

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"

	"github.com/lqrfit/lqrfit/conic"
	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/kronecker"
)

// Program is the shape of the (P, Q, R) step, which all starts share.
//
// With C = [Q S; Sᵀ R] and P⁺ the next stage's P, the Kalman constraint is
//
//	M = C·[I; K] + [A B]ᵀP⁺(A + BK) - [P; 0] = 0,
//
// which is linear in the unknowns once K is fixed. The step minimises the sum
// of |M + Y/ρ|²/2 over the stages, with every block in its cone. The variables
// are the blocks' packed entries, in stage order so that the matrix is banded.
type Program struct {
	md       *model.Model
	unknowns []unknown
	matrices []span // the unknowns of each
	shape    conic.Problem
}

// unknown is entry (i, j) of one matrix in the list of the costs followed by
// each stage's P.
type unknown struct{ matrix, i, j int }

// packing is the ratio of the variable to the entry.
func (u unknown) packing() float64 {
	if u.i == u.j {
		return 1
	}
	return math.Sqrt2
}

// span is the unknowns of one matrix, which are consecutive variables.
type span struct {
	first   int
	entries []kronecker.Entry // what a unit of each adds to the matrix
}

// involved returns the unknowns in the M of stage t: those of its cost, its P and the next P.
func (p *Program) involved(t int) [3]span {
	md := p.md
	return [3]span{p.matrices[md.Form.Index(t)], p.matrices[valueIndex(md, t)], p.matrices[valueIndex(md, t+1)]}
}

// valueIndex returns where the P of stage t stands in the list of matrices. A
// finite horizon ends in the terminal cost, and an infinite one in itself.
func valueIndex(md *model.Model, t int) int {
	if !md.Finite() || t == len(md.Data) {
		return md.Form.StageCosts
	}
	return md.Form.StageCosts + 1 + t
}

// ErrTooLarge means that the program would not fit in memory.
var ErrTooLarge = errors.New("the problem is too large for this method")

// maxEntries bounds those of the objective's matrix over all running starts, at about 40 bytes each.
const maxEntries = 40_000_000

func entriesPerStage(n, m int) int { return conic.PackedLen(3*conic.PackedLen(n) + conic.PackedLen(m)) }

// CheckSize refuses a horizon that is too long for n states and m inputs.
func CheckSize(n, m, horizon int) error {
	if longest := maxEntries / entriesPerStage(n, m); horizon > longest {
		return fmt.Errorf("%w: with %d states, ADMM takes a horizon of %d at most", ErrTooLarge, n, longest)
	}
	return nil
}

// Workers returns how many starts may run at once, of so many that were asked for. Zero asks for GOMAXPROCS.
func Workers(md *model.Model, asked int) int {
	return min(cmp.Or(asked, runtime.GOMAXPROCS(0)), max(1, maxEntries/entriesPerStage(md.N, md.M)/len(md.Data)))
}

// NewProgram returns the program of md.
func NewProgram(md *model.Model) (*Program, error) {
	if err := CheckSize(md.N, md.M, len(md.Data)); err != nil {
		return nil, err
	}
	blocks := slices.Clone(md.Form.Blocks)
	for t := range md.Data {
		blocks = append(blocks, model.Block{Matrix: valueIndex(md, t), Order: md.N})
	}
	// stage is the first to involve a matrix; shared ones go last, as a border.
	stage := func(b model.Block) int {
		switch {
		case b.Matrix > md.Form.StageCosts:
			return b.Matrix - md.Form.StageCosts - 1
		case b.Matrix < md.Form.StageCosts && md.Form.StageCosts > 1:
			return b.Matrix
		}
		return len(md.Data) + md.Form.StageCosts - b.Matrix
	}
	slices.SortStableFunc(blocks, func(a, b model.Block) int { return stage(a) - stage(b) })

	p := &Program{md: md}
	if err := p.addCones(blocks); err != nil {
		return nil, err
	}
	p.matrices = make([]span, md.Form.StageCosts+1+len(md.Data))
	for v, u := range p.unknowns {
		s := &p.matrices[u.matrix]
		s.first, s.entries = v-len(s.entries), append(s.entries, kronecker.Packed(u.i, u.j, 1))
	}
	p.addObjective()
	return p, nil
}

// floor is the least eigenvalue that problem (8) allows a block: R ⪰ I, and the rest ⪰ 0.
func floor(b model.Block) float64 {
	if b.Definite {
		return 1
	}
	return 0
}

// addCones lists the unknowns, and keeps each block above its floor.
func (p *Program) addCones(blocks []model.Block) (err error) {
	type row struct {
		variable int
		floor    float64
	}
	var scalars, matrices []row
	for _, b := range blocks {
		rows := &scalars
		if !b.Diagonal {
			rows, p.shape.Cones.PSD = &matrices, append(p.shape.Cones.PSD, b.Order)
		}
		for _, at := range b.Positions() {
			r := row{variable: len(p.unknowns)}
			if at[0] == at[1] {
				r.floor = floor(b)
			}
			*rows = append(*rows, r)
			p.unknowns = append(p.unknowns, unknown{b.Matrix, b.Corner + at[0], b.Corner + at[1]})
		}
	}
	p.shape.Cones.NonNegative = len(scalars)
	entries := make([]conic.Entry, len(p.unknowns))
	for i, r := range slices.Concat(scalars, matrices) {
		entries[i], p.shape.B = conic.Entry{Row: i, Col: r.variable, Value: -1}, append(p.shape.B, -r.floor)
	}
	p.shape.A, err = conic.NewMatrix(len(entries), len(entries), entries)
	return err
}

// addObjective finds the sparsity of the objective's matrix. Over a long horizon
// its index fills much of memory, so that is counted first, and allocated once.
func (p *Program) addObjective() {
	size := len(p.unknowns)
	lists := make([][][]int, size) // for each variable, those up to it in each of its stages
	for t := range p.md.Data {
		var variables []int
		for _, s := range p.involved(t) {
			for k := range s.entries {
				variables = append(variables, s.first+k)
			}
		}
		slices.Sort(variables)
		variables = slices.Compact(variables)
		for k, v := range variables {
			lists[v] = append(lists[v], variables[:k+1])
		}
	}
	var rows []int
	column := func(v int) []int {
		rows = rows[:0]
		for _, list := range lists[v] {
			rows = append(rows, list...)
		}
		slices.Sort(rows)
		return slices.Compact(rows)
	}
	h := &conic.Matrix{Rows: size, Cols: size, ColStart: make([]int, size+1)}
	for v := range size {
		h.ColStart[v+1] = h.ColStart[v] + len(column(v))
	}
	h.RowIndex = make([]int, h.ColStart[size])
	for v := range size {
		copy(h.RowIndex[h.ColStart[v]:], column(v))
	}
	p.shape.P = h
}
