package files

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/arrays/arraystest"
	"github.com/lqrfit/lqrfit/internal/jsonfile"
	"github.com/lqrfit/lqrfit/internal/testkit"
)

func TestReleasedPoliciesNeedNoSystem(t *testing.T) {
	t.Chdir("testdata")
	for system, policies := range map[string][]string{
		"cart.json": {"format1.json", "lqr.json", "admm.json", "plain.json"}, "continuous.json": {"bayes.json", "cross-term.json"}, "varying.json": {"horizon.json"},
	} {
		s := storedSystem(t, system)
		for _, path := range policies {
			got := testkit.Must(ReadSaved(path, nil))
			if !reflect.DeepEqual(got.Policy, testkit.Must(ReadPolicy(path, s))) || !reflect.DeepEqual(got.States, s.States) || !got.Stable {
				t.Errorf("%s: got %+v", path, got)
			}
		}
	}
}

// lastLaw gives the horizon, the last step's gain and offset, and any warnings.
func lastLaw(path string, s *System) string {
	v, err := ReadSaved(path, s)
	if err != nil {
		return err.Error()
	}
	law := v.Policy.At(max(0, v.Policy.Horizon()-1))
	return fmt.Sprint(v.Policy.Horizon(), jsonfile.Rows(law.Gain()), law.Offset(), v.Warnings)
}

func TestSizeOfAPolicyAlone(t *testing.T) {
	law, numbers := matlab.Text("law", "u = -Kx"), []float64{1, 2, 3, 4, 5, 6}
	row := func(gains ...float64) []byte { return matlab.Doubles("", []int32{1, 2}, gains...) }
	for _, c := range []struct{ contents, want string }{
		{`{"K": 2, "offset": 1}`, "0 [[2]] [1] []"},
		{`{"K": [[1, 2]], "states": [0.5, 0.25, 1]}`, "0 [[1 2]] [] []"},
		{`{"K": [1, 2]}`, "0 [[1 2]] [] [K is read as 1×2, inputs by states, but could also be 2×1"},
		{`{"K": [1, 2], "inputs": ["a", "b"]}`, "0 [[1] [2]] [] []"},
		{`{"K": [[[1, 2]], [[3, 4]], [[5, 6]]]}`, "3 [[5 6]] [] [K is read as 1×2, inputs by states, at each of 3 steps, but"},
		{`{"K": [[[1, 2, 3], [4, 5, 6]]], "inputs": "f", "offset": [7, 8, 9]}`, "3 [[3 6]] [9] []"},
		{`{"K": [[[1, 2], [3, 4]], [[5, 6], [7, 8]]], "time_axis": "last"}`, "2 [[2 4] [6 8]] [] []"},
		{`{"K": [[[1, 2], [3, 4]], [[5, 6], [7, 8]]]}`, "2 [[5 6] [7 8]] [] [K is 2×2×2"},
		{string(matlab.File(law, matlab.Doubles("K", []int32{2, 3}, numbers...))), "0 [[-1 -3 -5] [-2 -4 -6]] [] []"},
		{string(matlab.File(matlab.Doubles("K", []int32{2, 3}, numbers...))), "0 [[1 3 5] [2 4 6]] [] [K is read as in u = Kx"},
		{string(matlab.File(law, matlab.Doubles("K", []int32{1, 2, 3}, numbers...))), "3 [[-5 -6]] [] [K is read as 1×2"},
		{string(matlab.File(law, matlab.Array("K", 1, []int32{1, 3}, row(1, 2), row(3, 4), row(5, 6)), matlab.Names("inputs", "f"))), "3 [[-5 -6]] [] []"},
		{string(matlab.File(law, matlab.Array("K", 1, []int32{1, 2}, row(1, 2), row(3, 4)), matlab.Names("inputs", "f"))), "2 [[-3 -4]] [] []"},
		{string(arraystest.NPZ([]string{"K"}, arraystest.NPY("'<f8'", "False", "(3, 1, 2)", numbers))), "3 [[5 6]] [] [K is read as 1×2"},
		{`{"K": 1, "limit": {"u1": 4}}`, `did you mean "limits"`},
		{`{"K": [[1, 2]], "states": "a"}`, "does not suit the names"},
		{`{"K": [[1, 2], [3]]}`, "1 entries in row 2"},
		{`{"K": []}`, "K is empty"},
		{`{"K": [[]]}`, "K is empty"},
		{`{"K": [[[]]]}`, "K"},
		{`{"K": "high"}`, "where a number belongs"},
		{`{"gain": 1}`, `did you mean "K"`},
		{`{"K": 1, "format": 2}`, "only format 1"},
		{`{"K": 1, "stable": [1]}`, "true or false"},
		{`{"K": 1, "warnings": [1]}`, "where text belongs"},
		{`{"K": [` + strings.Repeat("1,", maxDimension) + `1]}`, "the limits are"},
	} {
		if got := lastLaw(saved(t, []byte(c.contents)), nil); !strings.Contains(got, c.want) {
			t.Errorf("%.80q: got %q, want %q", c.contents, got, c.want)
		}
	}
}

func TestSystemSettlesTheSize(t *testing.T) {
	s := storedSystem(t, saved(t, []byte(`{"A": 1, "B": 1, "horizon": 2}`)))
	if got := lastLaw(saved(t, []byte(`{"K": [1, 2]}`)), s); got != "2 [[2]] [] []" {
		t.Errorf("got %q", got)
	}
}
