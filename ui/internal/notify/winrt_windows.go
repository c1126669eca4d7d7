package notify

import (
	"fmt"
	"runtime"
	"slices"
	"syscall"
	"unsafe"

	"golang.org/x/sys/windows"
)

// The interfaces of the Windows Runtime that a toast needs.
const (
	iidXMLDocument   = "{f7f3a506-1e87-42d6-bcfb-b8c809fa5494}"
	iidXMLDocumentIO = "{6cd0e74e-ee65-4489-9ebf-ca43e87ba637}"
	iidToastFactory  = "{04124b20-82c6-4229-b109-fd9ed4662b53}"
	iidToastManager  = "{50ac103f-d235-4598-bbef-98fe4d1a3ad4}"
)

// Their methods, by place in the table. An interface's own start at 6.
const (
	queryInterface            = 0
	release                   = 2
	loadXML                   = 6
	createToastNotification   = 6
	createToastNotifierWithID = 7
	show                      = 6
)

var combase = windows.NewLazySystemDLL("combase.dll")

type object struct{ methods *[8]uintptr }

// winrt is a run of calls that stops at the first failure.
type winrt struct {
	err     error
	cleanUp []func()
}

func showToast(appID, xml string) error {
	const multithreaded = 1
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	var rt winrt
	defer func() {
		for _, clean := range slices.Backward(rt.cleanUp) {
			clean()
		}
	}()
	// The runtime stays up: Show goes on working after it has returned.
	rt.function("RoInitialize", multithreaded)

	instance := rt.result()
	rt.function("RoActivateInstance", rt.text("Windows.Data.Xml.Dom.XmlDocument"), uintptr(unsafe.Pointer(instance)))
	rt.method(rt.as(*instance, iidXMLDocumentIO), loadXML, rt.text(xml))
	document := rt.as(*instance, iidXMLDocument)

	toast := rt.result()
	rt.method(rt.factory("Windows.UI.Notifications.ToastNotification", iidToastFactory),
		createToastNotification, uintptr(unsafe.Pointer(document)), uintptr(unsafe.Pointer(toast)))
	notifier := rt.result()
	rt.method(rt.factory("Windows.UI.Notifications.ToastNotificationManager", iidToastManager),
		createToastNotifierWithID, rt.text(appID), uintptr(unsafe.Pointer(notifier)))
	rt.method(*notifier, show, uintptr(unsafe.Pointer(*toast)))
	return rt.err
}

func (rt *winrt) check(what string, result uintptr) {
	if int32(result) < 0 {
		rt.err = fmt.Errorf("show a toast: %s failed with 0x%08x", what, uint32(result))
	}
}

//go:uintptrescapes
func (rt *winrt) function(name string, args ...uintptr) {
	if proc := combase.NewProc(name); rt.err == nil {
		if rt.err = proc.Find(); rt.err == nil {
			result, _, _ := proc.Call(args...)
			rt.check(name, result)
		}
	}
}

//go:uintptrescapes
func (rt *winrt) method(o *object, index int, args ...uintptr) {
	if rt.err == nil {
		result, _, _ := syscall.SyscallN(o.methods[index], append([]uintptr{uintptr(unsafe.Pointer(o))}, args...)...)
		rt.check(fmt.Sprint("method ", index), result)
	}
}

// result returns a place for an object, which is released at the end.
func (rt *winrt) result() **object {
	place := new(*object)
	rt.cleanUp = append(rt.cleanUp, func() {
		if *place != nil {
			new(winrt).method(*place, release)
		}
	})
	return place
}

func (rt *winrt) text(value string) (handle uintptr) {
	units, _ := windows.UTF16FromString(value) // a toast has no NUL
	rt.function("WindowsCreateString", uintptr(unsafe.Pointer(&units[0])), uintptr(len(units)-1), uintptr(unsafe.Pointer(&handle)))
	rt.cleanUp = append(rt.cleanUp, func() { new(winrt).function("WindowsDeleteString", handle) })
	return handle
}

func (rt *winrt) as(o *object, iid string) *object {
	guid, _ := windows.GUIDFromString(iid)
	place := rt.result()
	rt.method(o, queryInterface, uintptr(unsafe.Pointer(&guid)), uintptr(unsafe.Pointer(place)))
	return *place
}

func (rt *winrt) factory(class, iid string) *object {
	guid, _ := windows.GUIDFromString(iid)
	place := rt.result()
	rt.function("RoGetActivationFactory", rt.text(class), uintptr(unsafe.Pointer(&guid)), uintptr(unsafe.Pointer(place)))
	return *place
}
