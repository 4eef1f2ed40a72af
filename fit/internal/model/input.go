package model

import "github.com/lqrfit/lqrfit/internal/dense"

// Input returns the objective and the bounds of input i alone, which are a problem
// of their own unless a custom regulariser ties the inputs together. It serves
// regression only: the plant, the moments and the form of the cost remain the whole's.
func (md *Model) Input(i int) *Model {
	row := func(a *dense.Matrix) *dense.Matrix { return dense.New(1, a.Cols).CopyBlock(a, i, 0) }
	column := func(a *dense.Matrix) *dense.Matrix { return dense.New(a.Rows, 1).CopyBlock(a, 0, i) }
	out, typical := *md, *md.Typical
	typical.U, typical.InverseU = typical.U[i:i+1], typical.InverseU[i:i+1]
	out.M, out.Typical, out.Data = 1, &typical, nil
	out.InputWeights, out.DesignEffects = md.InputWeights[i:i+1], md.DesignEffects[i:i+1]
	if md.Loss.Scales != nil {
		out.Loss.Scales = md.Loss.Scales[i : i+1]
	}
	out.Regularizers.Ridge, out.Regularizers.Centre = row(md.Regularizers.Ridge), row(md.Regularizers.Centre)
	out.Bounds.Lower, out.Bounds.Upper = row(md.Bounds.Lower), row(md.Bounds.Upper)
	for _, b := range md.Data {
		own := *b
		own.U = column(b.U)
		if b.Sides != nil {
			own.Sides = column(b.Sides)
		}
		out.Data = append(out.Data, &own)
	}
	return &out
}
