package fit

import (
	"cmp"
	"encoding/json"
	"sync"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/jsonfile"
	"github.com/lqrfit/lqrfit/internal/valid"
	"github.com/lqrfit/lqrfit/lti"
)

// Summary collects demonstrations as they arrive, in memory that does not grow.
// For the square loss it loses nothing: a fit to a Summary is the fit to its rows.
//
// It is safe for concurrent use. A fit takes a snapshot as it starts, so rows
// may be added while it runs. A copy of a Summary shares its rows.
type Summary struct {
	n, m int

	mu     *sync.Mutex // a pointer, so that MarshalJSON can take a value
	stages []*model.Stream
}

// NewSummary returns an empty summary for demonstrations on plant.
func NewSummary(plant *lti.Plant) (*Summary, error) {
	n, m := plant.Dims()
	if n == 0 {
		return nil, valid.Errorf("the plant", "is missing")
	}
	if err := checkRoom(plant, longestPlain); err != nil {
		return nil, err
	}
	s := &Summary{n: n, m: m, mu: new(sync.Mutex), stages: make([]*model.Stream, max(1, plant.Horizon()))}
	for t := range s.stages {
		s.stages[t] = model.NewStream(n, m, len(s.stages))
	}
	return s, nil
}

// Add adds one demonstration, for a plant with no horizon. It allocates nothing.
// After an error the summary is as it was.
func (s *Summary) Add(state, input []float64) error {
	if s != nil && len(s.stages) > 1 {
		return valid.Errorf("the summary", "has a horizon: give the step with AddAt")
	}
	return s.AddAt(0, 1, state, input)
}

// AddAt is Add with a step, which is 0 if there is no horizon, and a weight.
func (s *Summary) AddAt(step int, weight float64, state, input []float64) error {
	if err := s.usable(); err != nil {
		return err
	}
	if step < 0 || step >= len(s.stages) {
		return valid.Errorf("the step", "is %d, but must be from 0 to %d", step, len(s.stages)-1)
	}
	// This is the test that the errors below word, at a fraction of their cost.
	if len(state) != s.n || len(input) != s.m || weight < 0 || !valid.Usable([]float64{weight}) || !valid.Usable(state) || !valid.Usable(input) {
		return cmp.Or(valid.NonNegative("the weight", weight), valid.Vector("the state", state, s.n), valid.Vector("the input", input, s.m))
	}
	s.mu.Lock()
	s.stages[step].Add(state, input, weight)
	s.mu.Unlock()
	return nil
}

// Forget multiplies the weight of every demonstration so far by keep, from 0 to
// 1. Calling it with 1 - 1/N before each Add remembers about the last N.
func (s *Summary) Forget(keep float64) error {
	if err := s.usable(); err != nil {
		return err
	}
	if !(keep >= 0 && keep <= 1) {
		return valid.Errorf("keep", "is %g, but must be from 0 to 1", keep)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, stage := range s.stages {
		stage.Forget(keep)
	}
	return nil
}

// Suits returns an error unless the summary was made for a plant with this one's states,
// inputs and steps, as a summary that was loaded may not have been.
func (s *Summary) Suits(plant *lti.Plant) error {
	if s == nil || s.stages == nil {
		return valid.Errorf("the summary", "is missing")
	}
	if n, m := plant.Dims(); s.n != n || s.m != m {
		return valid.Errorf("the summary", "has %d states and %d inputs, but the plant has %d and %d", s.n, s.m, n, m)
	}
	if len(s.stages) != max(1, plant.Horizon()) {
		return valid.Errorf("the summary", "was not made for a plant with %s", spellHorizon(plant.Horizon()))
	}
	return nil
}

func (s *Summary) usable() error {
	if s == nil || s.stages == nil {
		return valid.Errorf("the summary", "did not come from NewSummary")
	}
	return nil
}

// snapshot returns the moments of each stage, as they are now.
func (s *Summary) snapshot() (stages []*model.Moments) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, stage := range s.stages {
		stages = append(stages, stage.Snapshot())
	}
	return stages
}

// summaryFormat is the version of a summary's JSON. Every earlier one must stay readable.
const summaryFormat = 1

// MarshalJSON returns all that the summary holds, with the version of that form, or null
// for the zero value. A summary that is loaded from it goes on exactly as this one would.
func (s Summary) MarshalJSON() ([]byte, error) {
	if s.stages == nil {
		return json.Marshal(nil)
	}
	s.mu.Lock()
	stages := make([]model.StoredStream, len(s.stages))
	for t, stage := range s.stages {
		stages[t] = stage.Store()
	}
	s.mu.Unlock()
	return json.Marshal(jsonfile.Object{"format": summaryFormat, "state_count": s.n, "input_count": s.m, "stages": stages})
}

// UnmarshalJSON loads a summary. It must not be in use yet, and after an error it is as it was.
func (s *Summary) UnmarshalJSON(data []byte) error {
	return jsonfile.Load(s, "the summary", data, takeSummary)
}

func takeSummary(file *jsonfile.Reader) Summary {
	file.Need("format")
	file.Version(summaryFormat)
	file.Need("state_count", "input_count", "stages")
	s := Summary{n: file.Int("state_count"), m: file.Int("input_count"), mu: new(sync.Mutex)}
	var stages []json.RawMessage
	file.Take("stages", &stages, "a list of objects")
	if min(s.n, s.m, len(stages)) < 1 {
		file.Fail("the summary", "must have at least one state, input and stage")
	}
	for t := 0; t < len(stages) && file.Err == nil; t++ {
		stream, err := model.LoadStream(stages[t], s.n, s.m, len(stages))
		if err != nil {
			file.Fail("the summary", "is damaged: %v", err)
		}
		s.stages = append(s.stages, stream)
	}
	return s
}
