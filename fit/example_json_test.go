package fit_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit"
	"github.com/lqrfit/lqrfit/lti"
)

// A result is saved as the command's policy file, and verified again when it is loaded.
func ExampleResult_Verify() {
	ctx, problem := context.Background(), cart()
	result, err := fit.Kalman(ctx, problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	file, err := json.Marshal(result)
	if err != nil {
		log.Fatal(err)
	}

	var loaded fit.Result
	if err := json.Unmarshal(file, &loaded); err != nil {
		log.Fatal(err)
	}
	fmt.Println("same gain:", mat.Equal(loaded.Policy.Gain(), result.Policy.Gain()))
	fmt.Println("verified on its own cart:", loaded.Verify(ctx, problem.Plant) == nil)

	a, b := problem.Plant.At(0)
	b.Scale(0.9, b)
	heavier, err := lti.New(a, b)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("refused on a heavier one:", errors.Is(loaded.Verify(ctx, heavier), fit.ErrUnverified))
	// Output:
	// same gain: true
	// verified on its own cart: true
	// refused on a heavier one: true
}
