package files

import (
	"bytes"
	"encoding/json"
	"errors"
	"math"
	"os"
	"reflect"
	"testing"

	"github.com/lqrfit/lqrfit/fit"
	"github.com/lqrfit/lqrfit/internal/jsonfile"
	"github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/lti"
)

func storedSystem(t *testing.T, path string) *System {
	t.Helper()
	s, err := ReadSystem(path, func(text string) { t.Errorf("warning: %s", text) })
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// The matrices are left to TestReleasedPolicies, whose costs depend on them all.
func TestReleasedSystems(t *testing.T) {
	t.Chdir("testdata")
	for path, want := range map[string]System{
		"cart.json":       {Name: "Cart", States: []string{"position", "speed"}, Inputs: []string{"force"}},
		"continuous.json": {States: []string{"x1", "x2"}, Inputs: []string{"u1", "u2"}, Dt: 0.25},
		"varying.json":    {States: []string{"x1", "x2"}, Inputs: []string{"u1"}},
	} {
		s := storedSystem(t, path)
		if got := (System{Name: s.Name, States: s.States, Inputs: s.Inputs, Dt: s.Dt}); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, want %+v", path, got, want)
		}
	}
}

func TestReleasedPolicies(t *testing.T) {
	t.Chdir("testdata")
	for _, c := range []struct {
		system, policy string
		cost           float64 // as the release's eval gave it
	}{
		{"cart.json", "format1.json", 100.0289201762821},
		{"cart.json", "lqr.json", 0.027505581898253983},
		{"cart.json", "admm.json", 0.03127250178005897},
		{"cart.json", "plain.json", 0.03393711150253846},
		{"continuous.json", "bayes.json", 20.679195093155677},
		{"continuous.json", "cross-term.json", 20.638106151372796},
		{"varying.json", "horizon.json", 38.431442354177},
	} {
		t.Run(c.policy, func(t *testing.T) {
			s := storedSystem(t, c.system)
			policy, err := ReadPolicy(c.policy, s)
			if err != nil {
				t.Fatal(err)
			}
			if cost := testkit.Must(s.Plant.Cost(t.Context(), policy, testkit.Must(s.Cost()), testkit.Must(s.Disturbance()))); !(math.Abs(cost/c.cost-1) < 1e-9) {
				t.Errorf("the cost is %v, want %v", cost, c.cost)
			}

			var stored map[string]any
			if err := json.Unmarshal(testkit.Must(os.ReadFile(c.policy)), &stored); err != nil {
				t.Fatal(err)
			}
			same := func(key string, got any) {
				t.Helper()
				if !bytes.Equal(testkit.Must(json.Marshal(got)), testkit.Must(json.Marshal(stored[key]))) {
					t.Errorf("%s is %v, want %v", key, got, stored[key])
				}
			}
			// The library reads the same policy, and loses no key.
			var (
				result fit.Result
				plant  lti.Plant
				again  map[string]any
			)
			err = errors.Join(json.Unmarshal(testkit.Must(os.ReadFile(c.policy)), &result), json.Unmarshal(testkit.Must(os.ReadFile(c.system)), &plant))
			if err := errors.Join(err, json.Unmarshal(testkit.Must(json.Marshal(result)), &again)); err != nil {
				t.Fatal(err)
			}
			if !reflect.DeepEqual(result.Policy, policy) || !reflect.DeepEqual(&plant, s.Plant) {
				t.Error("the library and the command read the files differently")
			}
			for key := range stored {
				same(key, again[key])
			}
			if err := result.Verify(t.Context(), &plant); (err == nil) != (stored["Q"] != nil) {
				t.Errorf("verifying it gave %v", err)
			}

			// --prior, --guess and --known-r read single matrices from a policy file.
			if policy.Horizon() > 0 {
				return
			}
			same("K", jsonfile.Rows(testkit.Must(ReadPrior(c.policy, s))))
			if stored["Q"] != nil {
				q, r, err := ReadGuess(c.policy, s, true)
				if err != nil {
					t.Fatal(err)
				}
				same("Q", jsonfile.Rows(q))
				same("R", jsonfile.Rows(r))
				same("R", jsonfile.Rows(testkit.Must(ReadKnownR(c.policy, s))))
			}
		})
	}
}
