#include "sign/pem.h"

#include "base/str.h"
#include "base/text.h"
#include "sign/password.h"

bool pem_extract(struct span raw, const char *label, struct buffer *pem)
{
    SCOPED_SECRET text = {0};
    struct err ignored;
    if (!text_decode(raw, &text, &ignored))
        return false;
    SCOPED_FREE char *ending = str_format(" %s-----", label);
    struct lines lines = lines_of(&text);
    const char *line = lines_next(&lines);
    while (line && !(str_starts_with(line, "-----BEGIN ") && str_ends_with(line, ending)))
        line = lines_next(&lines);

    for (; line; line = lines_next(&lines)) {
        buffer_printf(pem, "%s\n", line);
        /* The one blank line that means something ends the headers of an encrypted key. */
        if (str_starts_with(line, "DEK-Info:"))
            buffer_add_text(pem, "\n");
        if (str_starts_with(line, "-----END "))
            return true;
    }
    return false;
}
