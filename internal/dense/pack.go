package dense

import "math"

// Pack writes the symmetric part of m to dst, in the packed form of package conic.
func (m *Matrix) Pack(dst []float64) {
	n, k := m.Rows, 0
	for j := range n {
		dst[k] = m.Data[j*n+j]
		k++
		for i := j + 1; i < n; i++ {
			dst[k] = (m.Data[i*n+j] + m.Data[j*n+i]) * (1 / math.Sqrt2)
			k++
		}
	}
}

// Unpack sets m from its packed form and returns m.
func (m *Matrix) Unpack(packed []float64) *Matrix {
	n, k := m.Rows, 0
	for j := range n {
		m.Data[j*n+j] = packed[k]
		k++
		for i := j + 1; i < n; i++ {
			v := packed[k] * (1 / math.Sqrt2)
			m.Data[i*n+j], m.Data[j*n+i] = v, v
			k++
		}
	}
	return m
}

// PackedPositions returns the row and column of each entry of a packed matrix
// of order n.
func PackedPositions(n int) (positions [][2]int) {
	for j := range n {
		for i := j; i < n; i++ {
			positions = append(positions, [2]int{i, j})
		}
	}
	return positions
}
