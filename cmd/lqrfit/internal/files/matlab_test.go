package files

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/arrays/arraystest"
	"github.com/lqrfit/lqrfit/internal/jsonfile"
	"github.com/lqrfit/lqrfit/internal/testkit"
)

var matlab = arraystest.MAT{ByteOrder: binary.LittleEndian}

func saved(t *testing.T, contents []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	testkit.Must(0, os.WriteFile(path, contents, 0o600))
	return path
}

// outline gives the last step's A and B, the sample time, the cross term and any warnings.
func outline(path string) string {
	warnings := ""
	s, err := ReadSystem(path, func(text string) { warnings += " " + strings.TrimPrefix(text, path+": ") })
	if err != nil {
		return err.Error()
	}
	cost, err := s.Cost()
	if err != nil {
		return err.Error()
	}
	a, b := s.Plant.At(max(0, s.Plant.Horizon()-1))
	return fmt.Sprint(jsonfile.Rows(a), jsonfile.Rows(b), s.Dt, jsonfile.Rows(cost.S)) + warnings + "."
}

func TestHabitsInSystems(t *testing.T) {
	const plant, cube = `{"A": [[1, 2], [3, 4]], "B": [5, 6], `, `{"horizon": 2, "A": [[[1, 2], [3, 4]], [[5, 6], [7, 8]]], `
	m, square := matlab, []int32{2, 2}
	a, b := m.Doubles("A", square, 1, 3, 2, 4), m.Doubles("B", []int32{2, 1}, 5, 6)
	for text, want := range map[string]string{
		plant + `"N": [0.5, 0.3], "Ts": 2}`:                        "2 [[0.5] [0.3]].",
		plant + `"N": 50, "Ts": -1}`:                               "0 [].",
		plant + `"N": [0.5, 0.3], "S": [0.1, 0]}`:                  "[[0.1] [0]] S and N differ",
		plant + `"N": [5, 3]}`:                                     "N is too large",
		plant + `"Ts": 0}`:                                         "means continuous time",
		`{"A": 1, "B": 1, "N": 50}`:                                "[] N is not used",
		`{"A": [[0, 1], [-2, -0.5]], "B": [0, 1], "dt": 0.01}`:     "read as discrete",
		`{"A": [[0, 1], [0, 0]], "B": [0, 1]}`:                     "looks continuous",
		`{"A": [[1, 0.1], [0, 0]], "B": [0, 1], "dt": 0.1}`:        "0.1 [].",
		cube + `"B": [1, 1]}`:                                      "[[5 6] [7 8]] [[1] [1]] 0 [] A is 2×2×2",
		cube + `"B": [1, 1], "time_axis": "last"}`:                 "[[2 4] [6 8]] [[1] [1]] 0 [].",
		cube + `"B": [[[1, 2]], [[3, 4]]]}`:                        "[[2 4] [6 8]] [[2] [4]] 0 [].",
		cube + `"B": [[[1], [2]], [[3], [4]]]}`:                    "[[5 6] [7 8]] [[3] [4]] 0 [].",
		`{"horizon": 3, "A": [[[1, 2, 3]]], "B": 1}`:               "[[3]] [[1]] 0 [].",
		string(arraystest.Gzip([]byte(plant + `"dt": 1}`))):        "[[1 2] [3 4]] [[5] [6]] 1 [].",
		string(m.File(a, b, m.Object("sys", "ss"))):                "[[1 2] [3 4]] [[5] [6]] 0 [].",
		string(m.File(m.Struct("s", []string{"A", "B"}, a, b))):    "[[1 2] [3 4]] [[5] [6]] 0 [].",
		string(m.File(a, b, m.Doubles("S", square, 1, 0, 0, 1))):   "[] S is taken for the solution",
		string(m.File(m.Object("sys", "ss"))):                      "ssdata",
		string(m.File(m.Doubles("A", []int32{1, 1}, math.NaN()))):  "A has NaN in row 1",
		string(arraystest.NPY("'<f8'", "False", "()", float64(1))): "numpy.savez",
		string(m.File(m.Doubles("A", []int32{2, 2, 2}, 1, 0, 0, 1, 1, 3, 2, 4), b, m.Doubles("horizon", []int32{1, 1}, 2))): "[[1 2] [3 4]] [[5] [6]] 0 [].",
	} {
		if got := outline(saved(t, []byte(text))); !strings.Contains(got, want) {
			t.Errorf("%.150q: got %q, want %q", text, got, want)
		}
	}
}

func TestLaws(t *testing.T) {
	for law, want := range map[string]string{
		"u = Kx + offset": "2 [3]", "u = -Kx": "-2 [3]", "u=-K*x": "-2 [3]", "u[k] = −K x[k]": "-2 [3]", "-K @ x": "-2 [3]",
		"u_t = -K_t x_t": "-2 [3]", "u = offset - Kx": "-2 [3]", "u = -(Kx + offset)": "-2 [-3]", "u = K(r - x)": "-2 [3]",
		"u = K(x - r)": "2 [3]", "PD": "2 [3] warned",
	} {
		warned, path := "", saved(t, fmt.Appendf(nil, `{"A": 1, "B": 1, "K": 2, "offset": 3, "law": %q}`, law))
		s := testkit.Must(ReadSystem(path, func(string) { warned = " warned" }))
		policy := testkit.Must(ReadPolicy(path, s))
		if got := fmt.Sprint(policy.Gain().At(0, 0), policy.Offset()) + warned; got != want {
			t.Errorf("%s: got %s, want %s", law, got, want)
		}
		warned = ""
		if got := fmt.Sprint(testkit.Must(ReadPrior(path, s)).At(0, 0), policy.Offset()) + warned; got != want {
			t.Errorf("%s, as a prior: got %s, want %s", law, got, want)
		}
	}
	s, _, _ := systemFrom(`{"A": [[1, 2], [3, 4]], "B": [5, 6]}`)
	lower, upper, err := ReadBounds(saved(t, matlab.File(matlab.Doubles("upper", []int32{1, 2}, 3, math.Inf(1)), matlab.Text("law", "u = -Kx"))), s)
	if got := fmt.Sprint(jsonfile.Rows(lower), jsonfile.Rows(upper), err); got != "[[-3 -Inf]] [] <nil>" {
		t.Errorf("the bounds are %s", got)
	}
}

func TestDoubtfulSignsOfPriorsAndBoundsAreWarnedOf(t *testing.T) {
	var warnings []string
	s := testkit.Must(ReadSystem(saved(t, []byte(`{"A": 1, "B": 1}`)), func(text string) { warnings = append(warnings, text) }))
	unstated := saved(t, matlab.File(matlab.Doubles("K", []int32{1, 1}, 2), matlab.Doubles("upper", []int32{1, 1}, 3)))
	testkit.Must(ReadPrior(unstated, s))
	for _, path := range []string{unstated, saved(t, []byte(`{"upper": 3, "law": "PD"}`))} {
		if _, _, err := ReadBounds(path, s); err != nil {
			t.Fatal(err)
		}
	}
	if len(warnings) != 2 || !strings.Contains(warnings[0], "dlqr") || !strings.Contains(warnings[1], "PD") {
		t.Errorf("got %q", warnings)
	}
}

func TestBareGainIsAPolicy(t *testing.T) {
	s, _, _ := systemFrom(`{"A": [[1, 2], [3, 4]], "B": [5, 6]}`)
	path := saved(t, arraystest.NPY("'<f8'", "False", "(2,)", []float64{7, 8}))
	file := testkit.Must(ReadRecorded(path, s))
	if k := jsonfile.Rows(file.Policy.Gain()); fmt.Sprint(k) != "[[7 8]]" || testkit.Must(file.Delay()) != 0 || !testkit.Must(file.Description()).IsZero() {
		t.Errorf("K is %v, or the file has more than K", k)
	}
}

func TestOutsideMATLABFiles(t *testing.T) {
	for name, want := range map[string]string{
		"sys.mat": "[[1 0.1] [0 1]] [[0.005] [0.1]] 0 [].", "sys.npz": "[[1 0.1] [0 1]] [[0.005] [0.1]] 0 [].", "N.json": "[[0.5] [0.3]].",
		"cont_dt_lqr.json": "looks continuous", "cont_Ts.json": "looks continuous", "matlab_horizon.json": "time_axis",
	} {
		if got := outline(testkit.Shared(t, "files", name)); !strings.Contains(got, want) {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
	s, _, _ := systemFrom(`{"A": [[1, 2], [3, 4]], "B": [5, 6]}`)
	if k := jsonfile.Rows(testkit.Must(ReadPrior(testkit.Shared(t, "files", "law.json"), s))); fmt.Sprint(k) != "[[-0.9 -1.6]]" {
		t.Errorf("K is %v", k)
	}
}

func TestPathMeansWhatTheShellDoes(t *testing.T) {
	path := saved(t, []byte(`{"A": 2, "B": 3}`))
	inner, link := filepath.Join(filepath.Dir(path), "inner"), filepath.Join(t.TempDir(), "link")
	testkit.Must(0, os.Mkdir(inner, 0o700))
	if runtime.GOOS == "windows" {
		t.Skip("Windows resolves .. before links")
	}
	testkit.Must(0, os.Symlink(inner, link))
	if got := outline(link + "/../file"); got != "[[2]] [[3]] 0 []." {
		t.Error(got)
	}
}

func TestUnusedKeysAreNotHeld(t *testing.T) {
	text := `{"A": 2, "B": 3, "P": [` + strings.Repeat("[0.5],", 1e6) + `0]}`
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, _, err := systemFrom(text)
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; err != nil || used > 1<<20 {
		t.Errorf("allocated %d bytes: %v", used, err)
	}
}

func TestLongListsKeepTheirOrder(t *testing.T) {
	text := []byte(`{"A": [0`)
	for i := 1; i <= 2*blockLength; i++ {
		text = fmt.Append(text, ",", i)
	}
	g, _ := testkit.Must(decode(string(text) + "]}"))["A"].(grid)
	for i := range 2*blockLength + 1 {
		if g.data[i] != float64(i) {
			t.Fatalf("number %d is %v", i, g.data[i])
		}
	}
}

// The parser must agree with the standard one on what is JSON, and on its value.
func FuzzJSON(f *testing.F) {
	for _, seed := range []string{`[[1, 2], [3], 4]`, `[1, [2]]`, `[[], []]`, `{"a\"\\": [true, null, "é\u00e9"]}`, `-0.5e+3`, `01`, `[1,]`, `1.`} {
		f.Add(seed)
	}
	var unpack func(any) any
	unpack = func(value any) any {
		if o, ok := value.(object); ok {
			for key := range o {
				o[key] = unpack(o[key])
			}
		} else if _, ok := length(value); ok {
			list := items(value)
			for i := range list {
				list[i] = unpack(list[i])
			}
			return list
		}
		return value
	}
	f.Fuzz(func(t *testing.T, text string) {
		var want map[string]any
		text = `{"A": ` + text + `}`
		wantErr := json.Unmarshal([]byte(text), &want)
		got, err := systemRequest.fromJSON(t.Context(), strings.NewReader(text))
		switch {
		case len(got) > 1, err != nil && (strings.Contains(err.Error(), "twice") || strings.Contains(err.Error(), "limit")):
		case (err == nil) != (wantErr == nil), err == nil && fmt.Sprint(unpack(got["A"])) != fmt.Sprint(want["A"]):
			t.Errorf("%s: got %v, %v; want %v, %v", text, got, err, want, wantErr)
		}
	})
}
