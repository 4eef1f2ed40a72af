package files

import "gonum.org/v1/gonum/mat"

// ReadPrior reads the K of a file, and returns it for u = Kx.
func ReadPrior(path string, s *System) (*mat.Dense, error) {
	n, m := s.Plant.Dims()
	return read(path, fromPolicy("K", "law", "states", "inputs"), func(o object) (*mat.Dense, error) {
		if err := s.checkOrder(o); err != nil {
			return nil, err
		}
		gain, err := shape{rows: m, cols: n}.matrix("K", o["K"])
		if err == nil {
			gain.Scale(o.law(s.warnerOf(path)).Gain, gain)
		}
		return gain, err
	})
}

// ReadKnownR reads the R of a file.
func ReadKnownR(path string, s *System) (*mat.Dense, error) {
	q := request{keys: []string{"R", "inputs"}, main: []string{"R"}, bare: true, limit: maxPolicyBytes}
	return read(path, q, func(o object) (*mat.Dense, error) { return s.parseR(o) })
}

func (s *System) parseR(o object) (*mat.Dense, error) {
	if err := sameOrder(o, "inputs", s.Inputs); err != nil {
		return nil, err
	}
	return shape{rows: len(s.Inputs), cols: len(s.Inputs)}.matrix("R", o["R"])
}

// ReadGuess reads the Q of a file, and its R if that is wanted.
func ReadGuess(path string, s *System, wantsR bool) (q, r mat.Matrix, err error) {
	n := len(s.States)
	asked := request{keys: []string{"Q", "R", "states", "inputs"}, main: []string{"Q"}, limit: maxPolicyBytes}
	both, err := read(path, asked, func(o object) (both [2]mat.Matrix, err error) {
		if err := sameOrder(o, "states", s.States); err != nil {
			return both, err
		}
		if both[0], err = (shape{rows: n, cols: n}).matrix("Q", o["Q"]); err == nil && wantsR {
			both[1], err = s.parseR(o)
		}
		return both, err
	})
	return both[0], both[1], err
}
