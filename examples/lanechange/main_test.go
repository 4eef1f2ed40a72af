package main

func Example() {
	main()
	// Output:
	// Starting half a metre off centre, the car ends within 0.2 m of the new lane's centre:
	//   the driver: true
	//   each step fitted alone: false
	//   one shared cost: true
}
