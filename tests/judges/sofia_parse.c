/* Parses SIP messages with Sofia-SIP. Reads each as a line with its length, then its bytes, and
 * answers each with one line: "ok", or what is wrong with it. */
#include <sofia-sip/msg.h>
#include <sofia-sip/sip_header.h>
#include <sofia-sip/sip_parser.h>
#include <stdio.h>

static void judge(msg_t* message) {
  sip_t* sip = sip_object(message);
  if (sip == NULL || msg_has_error(message)) {
    puts("not a SIP message");
  } else if (sip->sip_error != NULL) {
    printf("erroneous header %s\n", sip->sip_error->er_name ? sip->sip_error->er_name : "line");
  } else if (sip_sanity_check(sip) < 0) {
    puts("a mandatory header is missing or contradicts another");
  } else {
    puts("ok");
  }
}

int main(void) {
  static char text[65536];
  msg_mclass_t* headers = sip_extend_mclass(NULL);
  size_t length = 0;
  while (scanf("%zu%*c", &length) == 1) {
    if (length > sizeof text || fread(text, 1, length, stdin) != length) return 1;
    msg_t* message = msg_make(headers, 0, text, (ssize_t)length);
    judge(message);
    msg_destroy(message);
  }
  return 0;
}
