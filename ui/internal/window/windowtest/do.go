package windowtest

// Do queues f for Fyne's goroutine, for a test that makes a runner of its own.
func (u *User) Do(f func()) { u.queue <- f }
