package files

import (
	"errors"
	"fmt"
	"slices"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/arrays"
)

// unusable stands for a variable that cannot be read, and says why.
type unusable struct{ error }

// fromMATLAB is set in the object of a .mat file. No variable can have this name.
const fromMATLAB = "from MATLAB"

func (o object) isMATLAB() bool { return o[fromMATLAB] == true }

// fromVariables returns an array file's variables as jsonencode would give them.
func (q request) fromVariables(variables []*arrays.Variable, format arrays.Format) (object, error) {
	if len(variables) == 1 && variables[0].IsNumeric() && (variables[0].Name == "" || variables[0].Name == "arr_0") {
		if !q.bare {
			return nil, fmt.Errorf("the file holds one array with no name; name the arrays, as in numpy.savez(file, %s=…)", q.main[0])
		}
		variables[0].Name = q.main[0]
	}
	variables, err := q.unwrap(variables)
	if err != nil {
		return nil, err
	}
	o, left := object{fromMATLAB: format == arrays.MAT}, maxHeld/numberCost
	for _, v := range variables {
		if _, repeated := o[v.Name]; repeated {
			return nil, fmt.Errorf("the variable %.80q appears twice", v.Name)
		}
		o[v.Name] = unread{}
		if slices.Contains(q.keys, v.Name) {
			o[v.Name] = fromVariable(v, &left)
		}
	}
	return o, nil
}

// unwrap opens the one struct that has the matrices, if they are not at the top.
// Variables beside it still count.
func (q request) unwrap(variables []*arrays.Variable) ([]*arrays.Variable, error) {
	isMain := func(v *arrays.Variable) bool { return slices.Contains(q.main, v.Name) }
	if slices.ContainsFunc(variables, isMain) {
		return variables, nil
	}
	var holder *arrays.Variable
	var faults []error
	for _, v := range variables {
		if v.Fault != nil && len(faults) < 5 { // enough to show the cause
			faults = append(faults, fmt.Errorf("%.40q cannot be used: %w", v.Name, v.Fault))
		}
		if !slices.ContainsFunc(v.Fields, isMain) {
			continue
		} else if holder != nil {
			return nil, fmt.Errorf("the structs %.40q and %.40q both have %s; save only one", holder.Name, v.Name, q.main[0])
		}
		holder = v
	}
	if holder == nil {
		if faults != nil {
			return nil, fmt.Errorf("%s is missing, and %w", q.main[0], errors.Join(faults...))
		}
		return variables, nil
	}
	taken := map[string]bool{holder.Name: true}
	for _, field := range holder.Fields {
		taken[field.Name] = true
	}
	return slices.Concat(holder.Fields, slices.DeleteFunc(variables, func(v *arrays.Variable) bool { return taken[v.Name] })), nil
}

// fromVariable converts v, if it has no more numbers than are left.
func fromVariable(v *arrays.Variable, left *int) any {
	var list []any
	switch {
	case v.Fault != nil:
		return unusable{v.Fault}
	case v.IsNumeric():
		*left -= v.Len()
		if *left < 0 {
			return unusable{fmt.Errorf("it takes more memory than the limit of %d MB", maxHeld>>20)}
		}
		return fromNumbers(v)
	case v.Fields != nil:
		o := object{}
		for _, field := range v.Fields {
			o[field.Name] = fromVariable(field, left)
		}
		return o
	case len(v.Text) == 1:
		return v.Text[0]
	}
	for _, text := range v.Text {
		list = append(list, text)
	}
	for _, cell := range v.Cells {
		list = append(list, fromVariable(cell, left))
	}
	if list == nil {
		return nil
	}
	return list
}

// fromNumbers flattens a vector, since a row and a column are often confused, and
// takes MATLAB's [] for no value.
func fromNumbers(v *arrays.Variable) any {
	switch {
	case v.Len() == 0:
		return nil
	case v.Len() == 1:
		return v.Numbers()[0]
	case len(v.Shape) == 2:
		v = v.Squeezed()
	}
	return grid{v.Shape, v.Numbers()}
}
