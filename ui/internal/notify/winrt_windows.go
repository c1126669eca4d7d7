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
	iidToastManager2 = "{7ab93c52-0e48-4750-ba9d-1a4113981847}"
	iidToast2        = "{9dfb9fd1-143a-490e-90bf-b9fba7132de7}"
)

// The vtable indexes of their methods. The first six are IInspectable's.
const (
	queryInterface            = 0
	release                   = 2
	loadXML                   = 6
	createToastNotification   = 6
	createToastNotifierWithID = 7
	show                      = 6
	getSetting                = 8
	putTag                    = 6
	putGroup                  = 8
	getHistory                = 6
	removeGroupedTagWithID    = 8
)

const (
	managerClass = "Windows.UI.Notifications.ToastNotificationManager"
	toastGroup   = "pushpipe"
)

var combase = windows.NewLazySystemDLL("combase.dll")

type object struct{ methods *[9]uintptr }

// winrt makes a series of calls, and skips the rest after the first error.
type winrt struct {
	err     error
	cleanUp []func()
}

// withRuntime runs calls on a thread that has the runtime.
func withRuntime(calls func(*winrt)) error {
	const multithreaded = 1
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	var rt winrt
	defer func() {
		for _, clean := range slices.Backward(rt.cleanUp) {
			clean()
		}
	}()
	// It is never uninitialized, because Windows still works on a toast after Show returns.
	rt.function("RoInitialize", multithreaded)
	calls(&rt)
	return rt.err
}

// showToast also returns the app's NotificationSetting, since Show succeeds where toasts are off.
func showToast(appID, tag, xml string) (setting int32, err error) {
	err = withRuntime(func(rt *winrt) {
		if notifier := rt.showToast(appID, tag, xml); notifier != nil {
			// Only now, and apart from rt's error: it fails for an app that has never sent a toast.
			new(winrt).method(notifier, getSetting, uintptr(unsafe.Pointer(&setting)))
		}
	})
	return setting, err
}

func removeToast(appID, tag string) {
	_ = withRuntime(func(rt *winrt) { // it may be gone already
		history := rt.result()
		rt.method(rt.factory(managerClass, iidToastManager2), getHistory, uintptr(unsafe.Pointer(history)))
		rt.method(*history, removeGroupedTagWithID, rt.text(tag), rt.text(toastGroup), rt.text(appID))
	})
}

// showToast returns the notifier, or nil if there is none.
func (rt *winrt) showToast(appID, tag, xml string) *object {
	instance := rt.result()
	rt.function("RoActivateInstance", rt.text("Windows.Data.Xml.Dom.XmlDocument"), uintptr(unsafe.Pointer(instance)))
	rt.method(rt.as(*instance, iidXMLDocumentIO), loadXML, rt.text(xml))
	document := rt.as(*instance, iidXMLDocument)

	toast := rt.result()
	rt.method(rt.factory("Windows.UI.Notifications.ToastNotification", iidToastFactory),
		createToastNotification, uintptr(unsafe.Pointer(document)), uintptr(unsafe.Pointer(toast)))
	if tag != "" {
		tagged := rt.as(*toast, iidToast2)
		rt.method(tagged, putTag, rt.text(tag))
		rt.method(tagged, putGroup, rt.text(toastGroup))
	}

	notifier := rt.result()
	rt.method(rt.factory(managerClass, iidToastManager),
		createToastNotifierWithID, rt.text(appID), uintptr(unsafe.Pointer(notifier)))
	rt.method(*notifier, show, uintptr(unsafe.Pointer(*toast)))
	return *notifier
}

func (rt *winrt) check(what string, result uintptr) {
	if int32(result) < 0 {
		rt.err = fmt.Errorf("show a toast: %s failed with 0x%08x", what, uint32(result))
	}
}

//go:uintptrescapes
func (rt *winrt) function(name string, args ...uintptr) {
	if rt.err != nil {
		return
	}
	proc := combase.NewProc(name)
	rt.err = proc.Find()
	if rt.err == nil {
		result, _, _ := proc.Call(args...)
		rt.check(name, result)
	}
}

//go:uintptrescapes
func (rt *winrt) method(o *object, index int, args ...uintptr) {
	if rt.err == nil {
		result, _, _ := syscall.SyscallN(o.methods[index], append([]uintptr{uintptr(unsafe.Pointer(o))}, args...)...)
		rt.check(fmt.Sprint("method ", index), result)
	}
}

// result returns an out parameter for an object, which withRuntime releases.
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
