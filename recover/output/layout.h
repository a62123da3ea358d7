/* Where in its folder each file of one image goes. */
#ifndef FLOPSY_LAYOUT_H
#define FLOPSY_LAYOUT_H

#include "recover/output/member.h"
#include "recover/output/names.h"
#include "recover/output/output.h"

/*
 * Lists `folder`, the folders in it and then all that is to be saved, and sets `output` in those files. A
 * file's name does not depend on which others are wanted. The result is void if the arena is exhausted.
 */
member_list layout_image(struct arena *arena, const struct output_options *options, struct names *names,
                         const char *folder, const char *image_name, struct autopsy *autopsy);

#endif
