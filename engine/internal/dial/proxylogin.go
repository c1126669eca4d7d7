package dial

import (
	"context"
	"encoding/base64"
	"errors"
	"net/http"
	"regexp"
	"slices"
	"strings"
)

const (
	basic     = "Basic"
	negotiate = "Negotiate"
	ntlm      = "NTLM"
)

// NTLM takes two rounds, and Negotiate may spend one more on choosing it.
const maxLoginRounds = 4

// systemLogin is the system's side of a Negotiate or NTLM handshake.
type systemLogin interface {
	// answer takes no challenge the first time.
	answer(challenge []byte) ([]byte, error)
	release()
}

// ask sends a request to an HTTP proxy, and logs in if it is asked to. No login goes
// out before the proxy has said which it takes, since Basic shows the password.
func (h hop) ask(ctx context.Context, request *http.Request, body []byte) (*proxyConn, error) {
	request.Header.Set("Proxy-Connection", "keep-alive")
	conn, err := h.sendOn(ctx, nil, request, body)
	if err != nil || !conn.wantsLogin() {
		return conn, err
	}
	_ = conn.Close() // many proxies do, with or without saying so
	first := conn.reply
	offered, _ := challenges(first, "")
	offers := func(scheme string) bool {
		return slices.ContainsFunc(offered, func(name string) bool { return strings.EqualFold(name, scheme) })
	}
	told := ""
	if len(offered) > 0 {
		told = "; it offers " + strings.Join(offered, ", ")
	}
	takesBasic := offers(basic) || len(offered) == 0 // the simplest proxies name nothing
	failure := errProxyScheme
	if takesBasic {
		failure = errProxyLogin
	}
	if takesBasic && h.via.User != nil {
		request.Header.Set("Proxy-Authorization", basicAuth(h.via.User))
		conn, err = h.sendOn(ctx, nil, request, body)
		if err != nil || !conn.wantsLogin() {
			return conn, err
		}
		_ = conn.Close()
		return nil, h.refused(errProxyPassword, first, told)
	}
	for _, scheme := range []string{negotiate, ntlm} {
		if !offers(scheme) || startSystemLogin == nil {
			continue
		}
		conn, err = h.logIn(ctx, scheme, request, body)
		if _, failed := errors.AsType[loginError](err); !failed {
			return conn, err
		}
		told += "; " + scheme + ": " + err.Error()
		if !takesBasic {
			failure = errProxyWindows
		}
	}
	return nil, h.refused(failure, first, told)
}

// loginError is a failure of one scheme, after which another may work.
type loginError struct{ error }

// logIn goes through a handshake, which holds for one connection.
func (h hop) logIn(ctx context.Context, scheme string, request *http.Request, body []byte) (conn *proxyConn, err error) {
	challenged, answers := make(chan []byte, 1), make(chan loginAnswer, 1)
	defer close(challenged)
	go h.answerAll(scheme, challenged, answers)
	var challenge []byte
	for range maxLoginRounds {
		challenged <- challenge
		var answer loginAnswer
		select {
		case answer = <-answers:
		case <-ctx.Done():
			answer.err = ctx.Err()
		}
		if err = answer.err; err != nil {
			break
		}
		request.Header.Set("Proxy-Authorization", scheme+" "+base64.StdEncoding.EncodeToString(answer.token))
		conn, err = h.sendOn(ctx, conn, request, body)
		if err != nil || !conn.wantsLogin() {
			return conn, err
		}
		err = errors.New("refused")
		if _, challenge = challenges(conn.reply, scheme); len(challenge) == 0 {
			break
		}
	}
	if conn != nil {
		_ = conn.Close()
	}
	return nil, loginError{err}
}

type loginAnswer struct {
	token []byte
	err   error
}

// answerAll runs by itself, since Windows may wait long for a domain controller, and cannot be interrupted.
func (h hop) answerAll(scheme string, challenged <-chan []byte, answers chan<- loginAnswer) {
	login, err := startSystemLogin(scheme, h.via)
	if err != nil {
		answers <- loginAnswer{err: err}
		return
	}
	defer login.release()
	for challenge := range challenged {
		token, err := login.answer(challenge)
		answers <- loginAnswer{token, err}
	}
}

// sendOn opens a connection if it is given none, and closes it on failure.
func (h hop) sendOn(ctx context.Context, conn *proxyConn, request *http.Request, body []byte) (_ *proxyConn, err error) {
	if conn == nil {
		if conn, err = h.open(ctx); err != nil {
			return nil, h.explain(errProxy, err.Error())
		}
	}
	if err := conn.send(ctx, request, body); err != nil {
		_ = conn.Close()
		return nil, h.explain(errProxy, err.Error())
	}
	return conn, nil
}

func (c *proxyConn) wantsLogin() bool { return c.reply.StatusCode == http.StatusProxyAuthRequired }

var (
	quoted = regexp.MustCompile(`"(?:[^"\\]|\\.)*"`)
	// A challenge starts with a word that no equals sign follows, as one does a parameter's name.
	challengeStart = regexp.MustCompile(`^\s*([\w-]{1,32})(?:\s*$|\s+([^=\s]\S*))`)
)

// challenges returns the schemes that a reply offers, and the data that comes with one of them.
func challenges(reply *http.Response, scheme string) (offered []string, data []byte) {
	header := strings.Join(reply.Header.Values("Proxy-Authenticate"), ",")
	for part := range strings.SplitSeq(quoted.ReplaceAllString(header, `""`), ",") {
		found := challengeStart.FindStringSubmatch(part)
		if found == nil {
			continue
		}
		offered = append(offered, found[1])
		if strings.EqualFold(found[1], scheme) {
			data, _ = base64.StdEncoding.DecodeString(found[2]) // the system refuses what is malformed
		}
	}
	return offered, data
}
