// Package winshell tells the Windows shell what it must know of our files and
// windows. On other systems it does nothing.
package winshell
