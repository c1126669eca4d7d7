package dial

import (
	"net/url"
	"strings"
	"unicode/utf16"
	"unsafe"

	"github.com/alexbrainman/sspi"
	"golang.org/x/sys/windows"
)

// The library's ntlm and negotiate packages are not used: they panic at start where Windows lacks their scheme.
var startSystemLogin = startSSPI

// The longest token that Windows makes, by its MaxTokenSize.
const maxToken = 1 << 16

type sspiLogin struct {
	credentials *sspi.Credentials
	context     *sspi.Context
	service     *uint16
}

// startSSPI logs in as the user of this session, unless the proxy's URL names another.
func startSSPI(scheme string, via *url.URL) (systemLogin, error) {
	service, err := windows.UTF16PtrFromString("HTTP/" + via.Hostname())
	if err != nil {
		return nil, err
	}
	credentials, err := sspi.AcquireCredentials("", scheme, sspi.SECPKG_CRED_OUTBOUND, (*byte)(unsafe.Pointer(identity(via.User))))
	if err != nil {
		return nil, err
	}
	return &sspiLogin{credentials, sspi.NewClientContext(credentials, sspi.ISC_REQ_CONNECTION), service}, nil
}

func identity(user *url.Userinfo) *sspi.SEC_WINNT_AUTH_IDENTITY {
	if user == nil {
		return nil
	}
	wide := func(text string) (*uint16, uint32) {
		units := utf16.Encode([]rune(text + "\x00"))
		return &units[0], uint32(len(units) - 1)
	}
	domain, name, hasDomain := strings.Cut(user.Username(), `\`)
	if !hasDomain {
		domain, name = "", domain
	}
	password, _ := user.Password()
	id := &sspi.SEC_WINNT_AUTH_IDENTITY{Flags: sspi.SEC_WINNT_AUTH_IDENTITY_UNICODE}
	id.Domain, id.DomainLength = wide(domain)
	id.User, id.UserLength = wide(name)
	id.Password, id.PasswordLength = wide(password)
	return id
}

func (l *sspiLogin) answer(challenge []byte) ([]byte, error) {
	token := make([]byte, maxToken)
	out := tokenBuffer(token)
	var in *sspi.SecBufferDesc
	if len(challenge) > 0 {
		in = tokenBuffer(challenge)
	}
	switch status := l.context.Update(l.service, out, in); status {
	case sspi.SEC_E_OK, sspi.SEC_I_CONTINUE_NEEDED: // only Digest and DCE ask for more
		return token[:out.Buffers.BufferSize], nil
	default:
		return nil, status
	}
}

func tokenBuffer(token []byte) *sspi.SecBufferDesc {
	buffers := make([]sspi.SecBuffer, 1)
	buffers[0].Set(sspi.SECBUFFER_TOKEN, token)
	return sspi.NewSecBufferDesc(buffers)
}

func (l *sspiLogin) release() {
	_ = l.context.Release()
	_ = l.credentials.Release()
}
