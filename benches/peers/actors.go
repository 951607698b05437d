// The actor workloads in Go. It has no unbounded channel, so a full buffer makes a sender wait.
package main

import (
	"fmt"
	"os"
)

func ring() {
	const actors, laps = 1000, 2000
	inboxes, result := make([]chan int64, actors), make(chan int64)
	for id := range inboxes {
		inboxes[id] = make(chan int64, 1)
	}
	for id := range inboxes {
		go func(id int, inbox, next chan int64) {
			for lap := 1; lap <= laps; lap++ {
				if lap == laps && id == actors-1 {
					next = result
				}
				next <- <-inbox + 1
			}
		}(id, inboxes[id], inboxes[(id+1)%actors])
	}
	inboxes[0] <- 0
	fmt.Println(<-result)
}

func sum(inbox chan int64, count int) {
	var total int64
	for ; count > 0; count-- {
		total += <-inbox
	}
	fmt.Println(total)
}

func senders() {
	inbox := make(chan int64, 1024)
	for count := 0; count < 100; count++ {
		go func() {
			for n := int64(20000); n > 0; n-- {
				inbox <- n
			}
		}()
	}
	sum(inbox, 2000000)
}

func million() {
	const actors = 1000000
	inboxes, answers := make([]chan int64, actors), make(chan int64, actors)
	for id := range inboxes {
		inbox := make(chan int64, 1)
		inboxes[id] = inbox
		go func() { answers <- <-inbox + 1 }()
	}
	for _, inbox := range inboxes {
		inbox <- 1
	}
	sum(answers, actors)
}

func main() {
	map[string]func(){"ring": ring, "senders": senders, "million": million}[os.Args[1]]()
}
