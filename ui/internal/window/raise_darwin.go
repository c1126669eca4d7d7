package window

/*
#cgo LDFLAGS: -lobjc
#include <objc/runtime.h>

static unsigned long terminate_now(id self, SEL selector, id sender) { return 1; }

static void allow_termination(void) {
	class_replaceMethod(objc_getClass("GLFWApplicationDelegate"), sel_registerName("applicationShouldTerminate:"), (IMP)terminate_now, "Q@:@");
}
*/
import "C"

import "fyne.io/fyne/v2"

// raise needs no help to come to the front. But GLFW, which is running by now,
// would cancel Cmd-Q and a logout.
func raise(fyne.Window, string) { C.allow_termination() }
