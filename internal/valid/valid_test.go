package valid_test

import (
	"errors"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/internal/valid"
)

func TestWrappedNilMatrixIsRefused(t *testing.T) {
	type embedded struct{ *mat.Dense }
	type embeddedTranspose struct{ *mat.Transpose }
	transposes := []mat.Matrix{
		mat.Transpose{}, &mat.Transpose{}, (*mat.Transpose)(nil), (*mat.Dense)(nil).T(), (*mat.VecDense)(nil).TVec(),
		mat.Transpose{Matrix: mat.Transpose{}}, mat.TransposeTri{}, mat.TransposeBand{}, mat.TransposeTriBand{},
	}
	for _, a := range transposes {
		if !valid.Absent(a) {
			t.Errorf("%#v is present", a)
		}
	}
	for _, a := range append(transposes, embedded{}, embeddedTranspose{}, mat.Transpose{Matrix: embedded{}}) {
		if _, err := valid.Matrix("A", a, valid.Any, valid.Any); !errors.As(err, new(*valid.Error)) {
			t.Errorf("%#v: got %v", a, err)
		}
	}
}
