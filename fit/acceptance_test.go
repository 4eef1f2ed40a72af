package fit_test

import (
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/lqrfit/lqrfit/fit"
	. "github.com/lqrfit/lqrfit/internal/testkit"
)

// experiment is one of the paper's, with the settings behind its figures.
type experiment struct {
	name  string
	loss  fit.Loss
	ridge float64
	limit float64 // on cost over published cost, from ten demonstrations up
}

var experiments = []experiment{
	{"small", fit.Square{}, 0.01, 1.05},
	{"aircraft", fit.Square{}, 1, 1.05},
	{"outliers", fit.Huber{M: 0.5}, 0.01, 1.15},
}

func (e experiment) trajectory(t testing.TB, i int) scenario {
	system := Records[scenario](t, Shared(t, "paper", e.name, "system.json"))[0]
	return system.withDemonstrations(t, "paper", e.name, fmt.Sprintf("demos%02d.csv", i))
}

func (e experiment) problem(s scenario) fit.Problem {
	p := s.problem()
	p.Loss, p.Ridge = e.loss, &fit.Ridge{Weight: e.ridge}
	return p
}

// reproduce returns, for each N that is kept, the mean cost over the ten
// trajectories divided by the published cost, and divided by the optimal cost.
func (e experiment) reproduce(t *testing.T, m method, keep func(rows int) bool) (published, optimal map[int]float64) {
	var trajectories []scenario
	for i := range 10 {
		trajectories = append(trajectories, e.trajectory(t, i+1))
	}
	published, optimal = map[int]float64{}, map[int]float64{}
	for _, record := range readCSV(t, "paper", e.name, "published.csv") {
		rows, mean := int(number(record[0])), 0.0
		if record[2] == "" || !keep(rows) {
			continue
		}
		for _, s := range trajectories {
			mean += s.cost(m.certified(t, e.problem(s.first(rows))).Policy.Gain()) / 10
		}
		published[rows], optimal[rows] = mean/number(record[2]), mean/trajectories[0].cost(trajectories[0].optimalGain())
	}
	return published, optimal
}

func meanOf(ratios map[int]float64) float64 {
	return geometricMean(slices.Collect(maps.Values(ratios)))
}

func (e experiment) expectPublished(t *testing.T, m method, keep func(rows int) bool) {
	ratios, optimal := e.reproduce(t, m, keep)
	all := meanOf(ratios)
	maps.DeleteFunc(ratios, func(rows int, _ float64) bool { return rows < 10 })
	t.Logf("cost over published: %.3f from N = 10, %.3f for all N; over optimal: %.3f", meanOf(ratios), all, meanOf(optimal))
	if !(meanOf(ratios) <= e.limit && all <= 1.25) {
		t.Errorf("want at most %v and 1.25", e.limit)
	}
}

func everyFifth(rows int) bool { return *full || rows%5 == 0 }

func TestPaperReproduced(t *testing.T) {
	NeedShared(t)
	for _, e := range experiments {
		t.Run(e.name+"/paper", func(t *testing.T) { e.expectPublished(t, byPaper, everyFifth) })
		t.Run(e.name+"/default", func(t *testing.T) { e.expectPublished(t, byDefault, everyFifth) })
	}
}

// drivingLogs yields each log with its plain and best known Kalman objectives.
func drivingLogs(t *testing.T, test func(t *testing.T, p fit.Problem, plain, best float64)) {
	system := Records[scenario](t, Shared(t, "driving", "system.json"))[0]
	for _, record := range readCSV(t, "driving", "expected.txt") {
		t.Run(record[0], func(t *testing.T) {
			test(t, system.withDemonstrations(t, "driving", record[0]).problem(), number(record[1]), number(record[3]))
		})
	}
}

func TestDrivingLogs(t *testing.T) {
	drivingLogs(t, func(t *testing.T, p fit.Problem, wantPlain, best float64) {
		if got := Must(plain(t.Context(), p)).Objective; got < wantPlain-5e-4 || got > wantPlain+5e-4 {
			t.Errorf("plain objective %v, want %v", got, wantPlain)
		}
		got := byDefault.certified(t, p).Objective
		t.Logf("objective over best known: %.4f", got/best)
		if got > 1.02*best {
			t.Error("want at most 1.02")
		}
	})
}

func qualityCases(t testing.TB, maxStates int) (cases []scenario) {
	for _, s := range Records[scenario](t, Shared(t, "quality.jsonl")) {
		plant := Records[scenario](t, Shared(t, "plants", s.Plant+".json"))[0]
		if s.A, s.B = plant.A, plant.B; len(s.A) <= maxStates {
			cases = append(cases, s)
		}
	}
	return cases
}

// scores returns the geometric mean score of each group.
func (m method) scores(t *testing.T, cases []scenario) map[string]float64 {
	groups := map[string][]float64{}
	for _, s := range cases {
		groups[s.Group] = append(groups[s.Group], s.score(m.certified(t, s.problem())))
	}
	means := map[string]float64{}
	for group, scores := range groups {
		means[group] = geometricMean(scores)
	}
	return means
}

func TestPublishedPlants(t *testing.T) {
	cases := qualityCases(t, 12)
	rescaled, rng := slices.Clone(cases), Rand(1)
	for i, s := range cases {
		rescaled[i] = s.inUnits(factors(rng, len(s.B), 3), factors(rng, len(s.R), 0))
	}
	for name, cases := range map[string][]scenario{"as given": cases, "rescaled": rescaled, "fresh": freshDraw(1, cases, 1)} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			paper, ours := byPaper.scores(t, cases), byDefault.scores(t, cases)
			for _, group := range slices.Sorted(maps.Keys(paper)) {
				t.Logf("%s: default %.3f, paper %.3f", group, ours[group], paper[group])
				if !(ours[group] <= paper[group]) {
					t.Errorf("%s: the default is worse than the paper's recipe", group)
				}
			}
		})
	}
}
