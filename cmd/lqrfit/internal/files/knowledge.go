package files

import "gonum.org/v1/gonum/mat"

// ReadPrior reads the K of a file, and returns it for u = Kx.
func ReadPrior(path string, s *System) (*mat.Dense, error) {
	n, m := s.Plant.Dims()
	return read(path, fromPolicy("K", "law"), func(o object) (*mat.Dense, error) {
		gain, err := shape{rows: m, cols: n}.matrix("K", o["K"])
		if err == nil {
			gain.Scale(o.law(s.warnerOf(path)).Gain, gain)
		}
		return gain, err
	})
}

// ReadKnownR reads the R of a file.
func ReadKnownR(path string, s *System) (*mat.Dense, error) {
	_, m := s.Plant.Dims()
	q := request{keys: []string{"R"}, main: []string{"R"}, bare: true, limit: maxPolicyBytes}
	return read(path, q, func(o object) (*mat.Dense, error) { return shape{rows: m, cols: m}.matrix("R", o["R"]) })
}

// ReadGuess reads the Q of a file, and its R if that is wanted.
func ReadGuess(path string, s *System, wantsR bool) (q, r mat.Matrix, err error) {
	n, m := s.Plant.Dims()
	asked := request{keys: []string{"Q", "R"}, main: []string{"Q"}, limit: maxPolicyBytes}
	both, err := read(path, asked, func(o object) (both [2]mat.Matrix, err error) {
		if both[0], err = (shape{rows: n, cols: n}).matrix("Q", o["Q"]); err == nil && wantsR {
			both[1], err = shape{rows: m, cols: m}.matrix("R", o["R"])
		}
		return both, err
	})
	return both[0], both[1], err
}
