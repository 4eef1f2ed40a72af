package fit

import "context"

// byPaper is the published recipe for problem (8): ADMM in the user's units from
// zero and from random starts, which are compared on their certified gains.
func (s *search) byPaper(ctx context.Context) (*candidate, error) {
	return s.bestStart(ctx, 1, s.admmSettings)
}
