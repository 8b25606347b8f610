function failure = refuses(work, kind, words)
    % Asserts that WORK fails with an error of this KIND, whose message has these WORDS.
    try
        work();
    catch failure
        assert(strcmp(failure.identifier, ['relata:' kind]) && ~isempty(strfind(failure.message, words)), ...
               'expected %s with "%s", found %s: %s', kind, words, failure.identifier, failure.message);
        return
    end
    error('expected a refusal with "%s"', words);
end
